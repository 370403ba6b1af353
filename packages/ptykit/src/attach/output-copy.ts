import type { Writable } from 'node:stream';
import type { Attached } from './types';

const NOTHING = Buffer.alloc(0);

/** Copies a child's output to the user, with backpressure. */
export class OutputCopy {
  /** Runs before each chunk is passed on. */
  beforeChunk: (() => void) | undefined;
  readonly #host: Attached;
  readonly #output: Writable;
  #echo: Buffer = NOTHING;

  constructor(host: Attached, output: Writable) {
    this.#host = host;
    this.#output = output;
    output.on('drain', this.#onDrain);
    host.child.on('data', this.#onData).resume();
  }

  /** Leaves out `echo`, if it is the very next output. Nothing is left out while earlier output is still on its way. */
  omit(echo: Buffer): void {
    const { child } = this.#host;
    if (!child.isPaused()) this.#host.drain();
    if (!child.isPaused() && child.readableLength === 0) this.#echo = Buffer.concat([this.#echo, echo]);
  }

  stop(): void {
    this.#output.off('drain', this.#onDrain);
    this.#host.child.off('data', this.#onData).pause();
  }

  readonly #onDrain = (): void => void this.#host.child.resume();

  readonly #onData = (chunk: Buffer | string): void => {
    const { child } = this.#host;
    this.beforeChunk?.();
    const bytes = this.#withoutEcho(
      typeof chunk === 'string' ? Buffer.from(chunk, child.readableEncoding ?? 'utf8') : chunk,
    );
    if (bytes.length > 0 && !this.#output.write(bytes)) child.pause();
  };

  #withoutEcho(bytes: Buffer): Buffer {
    const length = Math.min(bytes.length, this.#echo.length);
    if (length === 0) return bytes;
    const isEcho = bytes.compare(this.#echo, 0, length, 0, length) === 0;
    this.#echo = isEcho ? this.#echo.subarray(length) : NOTHING;
    return isEcho ? bytes.subarray(length) : bytes;
  }
}
