import { constants } from 'node:os';
import { Duplex } from 'node:stream';
import { type Backend, checkFd, checkOptions, codeOf, PtyError, type Runtime } from '@ptykit/api';
import { hostBackend } from '../loader';
import { BACKEND, forSharedDescriptor, runtimeOf } from './backend';
import { Channel } from './channel';
import { CallbackDelivery, type Delivery, StreamDelivery } from './delivery';
import { InputTail } from './end-of-file';
import { checkStreamOptions, type PtyStreamOptions, STREAM_OPTIONS } from './options';

type WriteCallback = (error?: Error | null) => void;

/** What a descriptor is, for those that `spawn` opened and need not be examined. */
export interface Known {
  backend: Backend;
  kind: 'manager' | 'subsidiary' | 'pipe';
}

function examine(backend: Backend, fd: number): Known {
  try {
    backend.ptsname(fd);
    return { backend, kind: 'manager' };
  } catch (error) {
    if (codeOf(error) !== 'ENOTTY') throw error;
  }
  // Throws for what is no terminal at all.
  backend.getTermios(fd);
  return { backend, kind: 'subsidiary' };
}

/**
 * A `Duplex` over either end of a terminal, with backpressure both ways. It owns the descriptor, makes it non-blocking,
 * and closes it when the other end has closed or on `destroy()`.
 *
 * On a manager, `end()` sends the end-of-file character. Input for a terminal that has closed is dropped.
 */
export class PtyStream extends Duplex {
  /** @internal */
  static readonly [BACKEND]: Backend = hostBackend;

  readonly #backend: Backend;
  readonly #runtime: Runtime;
  readonly #kind: Known['kind'];
  readonly #channel: Channel;
  readonly #delivery: Delivery;
  readonly #inputTail = new InputTail();
  #outputEnded = false;

  constructor(fd: number, options?: PtyStreamOptions);
  /** @internal */
  constructor(fd: number, options: PtyStreamOptions, known: Known);
  constructor(fd: number, options: PtyStreamOptions = {}, known?: Known) {
    const { encoding, onread } = known ? options : checkStreamOptions(checkOptions('options', options, STREAM_OPTIONS));
    checkFd(fd);
    const runtime = runtimeOf(known?.backend ?? new.target[BACKEND]);
    const { backend, kind } = known ?? examine(new.target[BACKEND], fd);
    super({ encoding: encoding ?? undefined, allowHalfOpen: false });
    this.#backend = backend;
    this.#runtime = runtime;
    this.#kind = kind;
    this.#delivery = onread ? new CallbackDelivery(this, onread) : new StreamDelivery(this);
    this.#channel = new Channel(backend, known ? runtime : forSharedDescriptor(runtime), fd, this);
    // Reading starts at once, reader or not, because some kernels discard output that waits too long.
    this.#channel.startReading();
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
  override write(chunk: unknown, encoding?: BufferEncoding | WriteCallback, callback?: WriteCallback): boolean {
    if (!this.#channel.closed) return super.write(chunk, encoding as BufferEncoding, callback);
    // No caller can avoid the race with an exit, so this is never an `error` event.
    const done = typeof encoding === 'function' ? encoding : callback;
    if (done) {
      const details = { code: 'EPIPE', errno: -constants.errno.EPIPE, syscall: 'write' };
      process.nextTick(done, new PtyError('EPIPE: the terminal has closed, write', details));
    }
    return false;
  }

  override end(callback?: () => void): this;
  override end(chunk: unknown, callback?: () => void): this;
  override end(chunk: unknown, encoding: BufferEncoding, callback?: () => void): this;
  override end(...args: unknown[]): this {
    const kept = this.#channel.closed ? args.filter((argument) => typeof argument === 'function') : args;
    return super.end(...(kept as []));
  }

  override async [Symbol.asyncDispose](): Promise<void> {
    this.destroy();
  }

  /** @internal */
  override _read(): void {
    this.#delivery.demand();
    if (!this.#outputEnded) this.#channel.startReading();
  }

  /** @internal */
  override _write(bytes: Buffer, _encoding: BufferEncoding, callback: WriteCallback): void {
    this.#inputTail.record(bytes);
    this.#channel.write(bytes, callback);
  }

  /** @internal */
  override _final(callback: WriteCallback): void {
    let endOfFile: Buffer = Buffer.alloc(0);
    try {
      if (this.#kind === 'manager' && !this.#channel.closed) {
        endOfFile = this.#inputTail.endOfFile(this.#backend.getTermios(this.fd));
      }
    } catch {
      // Where modes exist only while the subsidiary is open, there is nobody left to tell.
    }
    this.#channel.write(endOfFile, callback);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    this.#channel.close();
    callback(error);
  }

  /** @internal */
  protected get channel(): Channel {
    return this.#channel;
  }

  /** @internal */
  wantsBytes(): boolean {
    return this.#delivery.hungry || this.#delivery.backlog < this.#runtime.output.readAhead;
  }

  /** @internal */
  takesBulk(): boolean {
    // A very long string costs V8 fresh pages of its own, which is more than the longer turn saves.
    return this.readableFlowing === true && this.#delivery.backlog === 0 && this.readableEncoding === null;
  }

  /** @internal */
  onBytes(bytes: Buffer): void {
    this.#delivery.deliver(bytes);
  }

  /** @internal */
  onStall(): void {}

  /** @internal */
  onEnd(): void {
    if (this.#kind !== 'subsidiary' || this.#runtime.hungUp(this.fd)) {
      this.closeAfterOutput();
    } else if (this.#backend.getTermios(this.fd).ICANON) {
      // End of file was typed. The terminal is still there to be written to.
      this.allowHalfOpen = true;
      this.#endOutput();
    } else {
      // With VMIN 0, a read of zero only means that nothing has been typed.
      this.#channel.startReading();
    }
  }

  /** @internal Closes the descriptor. What has been read stays in the stream. */
  protected closeAfterOutput(): void {
    this.#channel.close();
    this.#endOutput();
  }

  #endOutput(): void {
    if (this.#outputEnded || this.destroyed) return;
    this.#outputEnded = true;
    this.#delivery.end();
  }
}
