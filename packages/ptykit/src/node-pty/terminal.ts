import { EventEmitter } from 'node:events';
import type { PtyStream, Size } from '../index';
import { callUser } from '../timers';
import { type Basics, sizeOf } from './options';
import type { IBasePtyForkOptions, IDisposable, IPty, IUnixPty } from './types';

const XOFF = '\x13';
const XON = '\x11';

export interface Identity {
  pid: number;
  file: string;
  term: string;
  /** The subsidiary's path. */
  path: string;
}

/** Vue's `reactive` wraps each object that it reaches, and a stream cannot work through a proxy. This is `markRaw`. */
export function keepFromProxies<Stream extends PtyStream>(stream: Stream): Stream {
  return Object.defineProperty(stream, '__v_skip', { value: true });
}

/**
 * What node-pty's terminals have in common, with a program or without. Programs put them in proxies, where `this` has
 * no private fields. So nothing that a program can call uses one.
 */
export abstract class Terminal<Stream extends PtyStream> extends EventEmitter implements IUnixPty {
  abstract readonly process: string;
  readonly pid: number;
  readonly ptsName: string;
  handleFlowControl: boolean;

  // node-pty's own private members, which programs read.
  readonly _socket: Stream;
  readonly _pid: number;
  readonly _file: string;
  readonly _name: string;
  readonly _flowControlPause: string;
  readonly _flowControlResume: string;
  _cols: number;
  _rows: number;
  _readable = true;
  _writable = true;

  /** A function, so that it gives the stream itself even through a proxy that wraps what it reads. */
  protected readonly stream: () => Stream;
  private readonly inputEncoding: BufferEncoding;

  // Properties, because programs pass them around without the terminal.
  readonly onData: IPty['onData'] = (listener) => this.subscribe('data', (data: string) => listener(data));
  readonly onExit: IPty['onExit'] = (listener) =>
    this.subscribe('exit', (exitCode: number, signal: number) => listener({ exitCode, signal }));

  constructor(stream: Stream, identity: Identity, { size, encoding }: Basics, options: IBasePtyForkOptions) {
    super();
    this.stream = () => stream;
    this._socket = keepFromProxies(stream);
    this.pid = this._pid = identity.pid;
    this._file = identity.file;
    this._name = identity.term;
    this.ptsName = identity.path;
    this.handleFlowControl = Boolean(options.handleFlowControl);
    this.inputEncoding = encoding ?? 'utf8';
    this._flowControlPause = options.flowControlPause || XOFF;
    this._flowControlResume = options.flowControlResume || XON;
    this._cols = size.cols;
    this._rows = size.rows;
    // node-pty puts no limit on onData and onExit.
    this.setMaxListeners(0);

    // Output flows from the start, listener or not: a program that only waits for the exit relies on that.
    stream.on('data', (data) => this.emit('data', data));
    stream.on('end', () => this.emit('end'));
    stream.on('error', (error) => this.emit('error', error));
    stream.on('close', () => {
      this._readable = this._writable = false;
      // The exit is reported by a later listener, which must run even if one of the user's throws.
      callUser(() => this.emit('close'));
    });
  }

  abstract kill(signal?: string): void;
  protected abstract applySize(size: Size): void;

  get cols(): number {
    return this._cols;
  }

  get rows(): number {
    return this._rows;
  }

  get fd(): number {
    return this.stream().fd;
  }

  get _fd(): number {
    return this.stream().fd;
  }

  get _pty(): string {
    return this.ptsName;
  }

  write(data: string | Buffer): void {
    if (this.handleFlowControl && data === this._flowControlPause) this.pause();
    else if (this.handleFlowControl && data === this._flowControlResume) this.resume();
    else this.send(data);
  }

  end(data?: string | Buffer): void {
    if (data !== undefined && data !== null) this.send(data);
    this.stream().end();
  }

  resize(columns: number, rows: number, pixelSize?: { width: number; height: number }): void {
    const size = sizeOf(columns, rows, pixelSize?.width, pixelSize?.height);
    this.applySize(size);
    this._cols = size.cols;
    this._rows = size.rows;
  }

  pause(): Stream {
    return this.stream().pause();
  }

  resume(): Stream {
    return this.stream().resume();
  }

  pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target {
    return this.stream().pipe(target, options);
  }

  setEncoding(encoding: string | null): void {
    if (encoding) this.stream().setEncoding(encoding as BufferEncoding);
  }

  destroy(): void {
    this._readable = this._writable = false;
    this.stream().destroy();
  }

  /** Only Windows keeps a screen to clear. */
  clear(): void {}

  /** Only Windows has a window to set. */
  setParentWindow(): boolean {
    return false;
  }

  private send(data: string | Buffer): void {
    if (!this.stream().writable) return;
    // Bytes are copied, since the caller may reuse them and has no way to learn when they have been written.
    this.stream().write(typeof data === 'string' ? Buffer.from(data, this.inputEncoding) : Buffer.from(data));
  }

  private subscribe(event: string, listener: Parameters<EventEmitter['on']>[1]): IDisposable {
    this.on(event, listener);
    return { dispose: () => void this.off(event, listener) };
  }
}
