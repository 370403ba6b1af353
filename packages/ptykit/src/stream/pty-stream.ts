import { constants } from 'node:os';
import { Duplex } from 'node:stream';
import { type Backend, checkFd, checkOptions, codeOf, PtyError } from '@ptykit/api';
import { hostBackend } from '../loader';
import { Descriptor } from '../terminal/ownership';
import { callUser, throwLater } from '../timers';
import { BACKEND, forSharedDescriptor, runtimeOf } from './backend';
import { type Attachment, Link } from './link';
import { checkStreamOptions, type PtyStreamOptions, STREAM_OPTIONS } from './options';
import { managerRole, subsidiaryRole } from './roles';

type WriteCallback = (error?: Error | null) => void;

/** Whether `fd` is a manager. It throws unless that is an end of a terminal. */
function checkEnd(backend: Backend, fd: number): boolean {
  try {
    backend.ptsname(fd);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'ENOTTY') throw error;
  }
  backend.getTermios(fd);
  return false;
}

/** For a descriptor from the user. */
function examine(backend: Backend, fd: number): Attachment {
  const runtime = forSharedDescriptor(runtimeOf(backend));
  const descriptor = Descriptor.of(backend, fd);
  if (descriptor.owner === 'stream' || descriptor.owner === 'child') {
    const message =
      `EEXIST: descriptor ${fd} already belongs to ${descriptor.owner === 'stream' ? 'another stream' : 'a child'}. ` +
      'Use that one, or get a descriptor of your own from openSubsidiary().';
    throw new PtyError(message, { code: 'EEXIST', errno: -constants.errno.EEXIST, syscall: 'watch' });
  }
  const isManager = checkEnd(backend, fd);
  return { descriptor, owner: 'stream', runtime, isManager, createRole: isManager ? managerRole : subsidiaryRole };
}

/** @internal The parts behind a stream, for this package alone. */
export let linkOf: (stream: PtyStream) => Link;

/**
 * A `Duplex` over either end of a terminal, with backpressure both ways. It owns the descriptor, makes it non-blocking,
 * and closes it when the other end has closed or on `destroy()`.
 *
 * On a manager, `end()` sends the end-of-file character. Input for a terminal that has closed is dropped.
 */
export class PtyStream extends Duplex {
  /** @internal */
  static readonly [BACKEND]: Backend = hostBackend;

  static {
    linkOf = (stream) => stream.#link;
  }

  readonly #link: Link;

  constructor(fd: number, options?: PtyStreamOptions);
  /** @internal For a descriptor that `spawn` opened, whose options are already checked. */
  constructor(fd: number, options: PtyStreamOptions, known: Attachment);
  constructor(fd: number, options: PtyStreamOptions = {}, known?: Attachment) {
    const { encoding, onread } = known ? options : checkStreamOptions(checkOptions('options', options, STREAM_OPTIONS));
    const attachment = known ?? examine(new.target[BACKEND], checkFd(fd));
    const { readable = true, writable = true } = attachment;
    const settings = { encoding: encoding ?? undefined, allowHalfOpen: false, readable, writable };
    super(settings);
    this.#link = new Link(this, attachment, onread);
    // Reading starts at once, reader or not, because some kernels discard output that waits too long.
    if (readable) this.#link.channel.startReading();
    if (onread) {
      this.on('resume', () => this._read());
      this.resume();
    }
  }

  /** The descriptor, or -1 once it is closed. */
  get fd(): number {
    return this.#link.channel.fd;
  }

  /** Keeps the event loop alive while this is open, as it does at first. */
  ref(): this {
    this.#link.channel.setRef(true);
    return this;
  }

  /** Lets the program end while this is open. */
  unref(): this {
    this.#link.channel.setRef(false);
    return this;
  }

  override write(chunk: unknown, callback?: WriteCallback): boolean;
  override write(chunk: unknown, encoding: BufferEncoding, callback?: WriteCallback): boolean;
  override write(chunk: unknown, second?: BufferEncoding | WriteCallback, third?: WriteCallback): boolean {
    const encoding = (typeof second === 'function' ? undefined : second) as BufferEncoding;
    const callback = typeof second === 'function' ? second : typeof third === 'function' ? third : undefined;
    return this.#link.writer.accept((done) => super.write(chunk, encoding, done), callback);
  }

  override end(callback?: () => void): this;
  override end(chunk: unknown, callback?: () => void): this;
  override end(chunk: unknown, encoding: BufferEncoding, callback?: () => void): this;
  override end(...args: unknown[]): this {
    const kept = this.#link.channel.closed ? args.filter((argument) => typeof argument === 'function') : args;
    const guarded = kept.map((argument) =>
      typeof argument === 'function' ? (error: unknown) => callUser(() => argument(error)) : argument,
    );
    return super.end(...(guarded as []));
  }

  /** @internal A listener that threw in the middle of one of Node's steps, or ours, would leave the stream stuck. */
  override emit(event: string | symbol, ...args: unknown[]): boolean {
    if (event === 'drain') this.#link.writer.onDrain();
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
    const { reader, channel } = this.#link;
    reader.demand();
    if (!reader.ended) channel.startReading();
  }

  /** @internal */
  override _write(bytes: Buffer, _encoding: BufferEncoding, callback: WriteCallback): void {
    this.#link.writer.write(bytes, callback);
  }

  /** @internal */
  override _final(callback: WriteCallback): void {
    this.#link.role.endInput(callback);
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    const { channel, writer, role } = this.#link;
    channel.close();
    writer.onClose();
    role.onDestroy?.();
    callback(error);
  }
}
