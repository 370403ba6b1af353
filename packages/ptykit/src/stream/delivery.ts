import type { Readable } from 'node:stream';
import { throwLater } from '../timers';

/** Hands output to whoever reads a stream. */
export interface Delivery {
  /** Whether the reader wants more. */
  readonly hungry: boolean;
  /** How much is waiting for the reader. */
  readonly backlog: number;
  /** `bytes` is valid only during the call. */
  deliver(bytes: Buffer): void;
  /** The reader has asked for more, or has resumed. */
  demand(): void;
  end(): void;
}

/** Through the stream's own buffer and `data` events. */
export class StreamDelivery implements Delivery {
  readonly #stream: Readable;
  hungry = true;

  constructor(stream: Readable) {
    this.#stream = stream;
  }

  get backlog(): number {
    return this.#stream.readableLength;
  }

  deliver(bytes: Buffer): void {
    const stream = this.#stream;
    this.hungry = false;
    // A stream with an encoding decodes before push returns, so it needs no copy.
    if (stream.push(stream.readableEncoding === null ? Buffer.from(bytes) : bytes)) this.hungry = true;
  }

  demand(): void {
    this.hungry = true;
  }

  end(): void {
    this.#stream.push(null);
  }
}

/** Through `onread`. The stream carries no data, and only says whether it is paused and when it has ended. */
export class CallbackDelivery implements Delivery {
  readonly #stream: Readable;
  readonly #onread: (bytes: Buffer) => unknown;
  /** What had to be taken from the kernel during a pause. */
  readonly #held: Buffer[] = [];
  #ending = false;
  backlog = 0;

  constructor(stream: Readable, onread: (bytes: Buffer) => unknown) {
    this.#stream = stream;
    this.#onread = onread;
  }

  get hungry(): boolean {
    return this.backlog === 0 && !this.#stream.isPaused();
  }

  deliver(bytes: Buffer): void {
    if (this.hungry) {
      this.#call(bytes);
    } else {
      this.#held.push(Buffer.from(bytes));
      this.backlog += bytes.length;
    }
  }

  demand(): void {
    while (!this.#stream.isPaused() && !this.#stream.destroyed) {
      const bytes = this.#held.shift();
      if (bytes === undefined) break;
      this.backlog -= bytes.length;
      this.#call(bytes);
    }
    if (this.#ending) this.end();
  }

  end(): void {
    this.#ending = this.backlog > 0;
    if (!this.#ending) this.#stream.push(null);
  }

  #call(bytes: Buffer): void {
    try {
      if (this.#onread.call(this.#stream, bytes) === false) this.#stream.pause();
    } catch (error) {
      throwLater(error);
    }
  }
}
