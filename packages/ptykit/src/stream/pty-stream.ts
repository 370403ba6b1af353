import { Duplex, type DuplexOptions } from 'node:stream';
import { type Backend, checkFd, checkOptions } from '@ptykit/api';
import { hostBackend } from '../loader';
import { callUser, throwLater } from '../timers';
import { Channel } from './channel';
import { checkStreamOptions, type PtyStreamOptions, STREAM_OPTIONS } from './options';
import { openEnd } from './terminal-ends';

type WriteCallback = (error?: Error | null) => void;
type Settings = PtyStreamOptions & Pick<DuplexOptions, 'allowHalfOpen'> & { readable?: boolean; writable?: boolean };

/** @internal The key under which a stream class keeps its backend. */
export const BACKEND: unique symbol = Symbol('backend');

/**
 * A `Duplex` over either end of a terminal, with backpressure both ways. It owns the descriptor, makes it non-blocking,
 * and closes it when the other end has closed or on `destroy()`.
 *
 * On a manager, `end()` sends the end-of-file character. Input for a terminal that has closed is dropped.
 */
export class PtyStream extends Duplex {
  /** @internal */
  static readonly [BACKEND]: Backend = hostBackend;

  readonly #channel: Channel;

  constructor(fd: number, options?: PtyStreamOptions);
  /** @internal `spawn` has a channel already. */
  constructor(channel: Channel, settings: Settings);
  constructor(end: number | Channel, options: Settings = {}) {
    const given =
      end instanceof Channel ? options : checkStreamOptions(checkOptions('options', options, STREAM_OPTIONS));
    const { encoding, onread, readable = true, writable = true, allowHalfOpen = false }: Settings = given;
    const channel = end instanceof Channel ? end : openEnd(new.target[BACKEND], checkFd(end));
    const settings = { encoding: encoding ?? undefined, allowHalfOpen, readable, writable };
    super(settings);
    this.#channel = channel;
    channel.connect(this, onread);
    // Reading starts at once, reader or not, because some kernels discard output that waits too long.
    if (readable) channel.reader.start();
    if (onread) {
      this.on('resume', () => this._read());
      this.resume();
    }
  }

  /** The descriptor, or -1 once it is closed. */
  get fd(): number {
    return this.#channel.fd;
  }

  /** Keeps the event loop alive while this is open, as it does at first. */
  ref(): this {
    this.#channel.setRef(true);
    return this;
  }

  /** Lets the program end while this is open. */
  unref(): this {
    this.#channel.setRef(false);
    return this;
  }

  override write(chunk: unknown, callback?: WriteCallback): boolean;
  override write(chunk: unknown, encoding: BufferEncoding, callback?: WriteCallback): boolean;
  override write(chunk: unknown, second?: BufferEncoding | WriteCallback, third?: WriteCallback): boolean {
    const encoding = (typeof second === 'function' ? undefined : second) as BufferEncoding;
    const callback = typeof second === 'function' ? second : typeof third === 'function' ? third : undefined;
    return this.#channel.writer.accept((done) => super.write(chunk, encoding, done), callback);
  }

  override end(callback?: () => void): this;
  override end(chunk: unknown, callback?: () => void): this;
  override end(chunk: unknown, encoding: BufferEncoding, callback?: () => void): this;
  override end(...args: unknown[]): this {
    const kept = this.#channel.closed ? args.filter((argument) => typeof argument === 'function') : args;
    const guarded = kept.map((argument) =>
      typeof argument === 'function' ? (error: unknown) => callUser(() => argument(error)) : argument,
    );
    return super.end(...(guarded as []));
  }

  /** @internal A listener that threw in the middle of one of Node's steps, or ours, would leave the stream stuck. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    if (event === 'drain') this.#channel.writer.onDrain();
    try {
      return super.emit(event, ...args);
    } catch (error) {
      throwLater(error);
      return true;
    }
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    this.destroy();
  }

  /** @internal */
  override _read(): void {
    this.#channel.reader.demand();
  }

  /** @internal */
  override _write(bytes: Buffer, _encoding: BufferEncoding, callback: WriteCallback): void {
    this.#channel.writer.write(bytes, callback);
  }

  /** @internal */
  override _final(callback: WriteCallback): void {
    this.#channel.role.endInput(callback);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#channel.closeDescriptor();
    this.#channel.role.onDestroy?.();
    callback(error);
  }
}
