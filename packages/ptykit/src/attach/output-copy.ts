import type { Writable } from 'node:stream';
import type { Child } from '../child/child';
import { setImmediate } from '../timers';

const NOTHING = Buffer.alloc(0);

/** Copies a child's output to the user, with backpressure. */
export class OutputCopy {
  /** Runs before each chunk is passed on. */
  beforeChunk: (() => void) | undefined;
  readonly #child: Child;
  readonly #output: Writable;
  #echo: Buffer = NOTHING;

  constructor(child: Child, output: Writable) {
    this.#child = child;
    this.#output = output;
    output.on('drain', this.#onDrain);
    child.channel.stream.on('data', this.#onData).resume();
  }

  /** Leaves out `echo`, if it is the very next output. Nothing is left out while earlier output is still on its way. */
  omit(echo: Buffer): void {
    const { stream } = this.#child.channel;
    if (!stream.isPaused()) this.#child.channel.reader.drain();
    if (!stream.isPaused() && stream.readableLength === 0) this.#echo = Buffer.concat([this.#echo, echo]);
  }

  /** Only a terminal is waited for. A pipe's reader, such as a pager, may have been stopped by the same key. */
  flush(done: () => void): void {
    const { reader, stream } = this.#child.channel;
    reader.drain();
    const output: Writable & { isTTY?: boolean } = this.#output;
    if (!output.isTTY || output.writableLength + stream.readableLength === 0) done();
    else output.write('', (error) => (error ? done() : setImmediate(() => this.flush(done))));
  }

  stop(): void {
    this.#output.off('drain', this.#onDrain);
    this.#child.channel.stream.off('data', this.#onData).pause();
  }

  readonly #onDrain = (): void => void this.#child.channel.stream.resume();

  readonly #onData = (chunk: Buffer | string): void => {
    const { stream } = this.#child.channel;
    this.beforeChunk?.();
    const bytes = this.#withoutEcho(
      typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : chunk,
    );
    if (bytes.length > 0 && !this.#output.write(bytes)) stream.pause();
  };

  #withoutEcho(bytes: Buffer): Buffer {
    const length = Math.min(bytes.length, this.#echo.length);
    if (length === 0) return bytes;
    const isEcho = bytes.compare(this.#echo, 0, length, 0, length) === 0;
    this.#echo = isEcho ? this.#echo.subarray(length) : NOTHING;
    return isEcho ? bytes.subarray(length) : bytes;
  }
}
