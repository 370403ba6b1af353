import { EventEmitter } from 'node:events';
import type { PtyStream, Size } from '../index';
import { type Basics, sizeOf } from './options';
import type { IBasePtyForkOptions, IDisposable, IPty, IUnixPty } from './types';

const XOFF = '\x13';
const XON = '\x11';

/** What node-pty's terminals have in common, with a program or without. */
export abstract class Terminal<Stream extends PtyStream> extends EventEmitter implements IUnixPty {
  abstract readonly pid: number;
  abstract readonly process: string;
  readonly _socket: Stream;
  readonly ptsName: string;
  _writable = true;
  handleFlowControl: boolean;

  readonly #encoding: BufferEncoding;
  readonly #pauseText: string;
  readonly #resumeText: string;
  #size: Size;

  // Properties, because programs pass them around without the terminal.
  readonly onData: IPty['onData'] = (listener) => this.#subscribe('data', (data: string) => listener(data));
  readonly onExit: IPty['onExit'] = (listener) =>
    this.#subscribe('exit', (exitCode: number, signal: number) => listener({ exitCode, signal }));

  constructor(stream: Stream, name: string, { size, encoding }: Basics, options: IBasePtyForkOptions) {
    super();
    this._socket = stream;
    this.ptsName = name;
    this.handleFlowControl = Boolean(options.handleFlowControl);
    this.#encoding = encoding ?? 'utf8';
    this.#pauseText = options.flowControlPause || XOFF;
    this.#resumeText = options.flowControlResume || XON;
    this.#size = size;
    // node-pty puts no limit on onData and onExit.
    this.setMaxListeners(0);

    // Output flows from the start, listener or not: a program that only waits for the exit relies on that.
    stream.on('data', (data) => this.emit('data', data));
    stream.on('end', () => this.emit('end'));
    stream.on('error', (error) => this.emit('error', error));
    stream.on('close', () => {
      this._writable = false;
      this.emit('close');
    });
  }

  abstract kill(signal?: string): void;
  protected abstract applySize(size: Size): void;

  get cols(): number {
    return this.#size.cols;
  }

  get rows(): number {
    return this.#size.rows;
  }

  get fd(): number {
    return this._socket.fd;
  }

  get _fd(): number {
    return this._socket.fd;
  }

  get _pty(): string {
    return this.ptsName;
  }

  write(data: string | Buffer): void {
    if (this.handleFlowControl && data === this.#pauseText) this.pause();
    else if (this.handleFlowControl && data === this.#resumeText) this.resume();
    else this.#send(data);
  }

  end(data?: string | Buffer): void {
    if (data !== undefined && data !== null) this.#send(data);
    this._socket.end();
  }

  resize(columns: number, rows: number, pixelSize?: { width: number; height: number }): void {
    const size = sizeOf(columns, rows, pixelSize?.width, pixelSize?.height);
    this.applySize(size);
    this.#size = size;
  }

  pause(): void {
    this._socket.pause();
  }

  resume(): void {
    this._socket.resume();
  }

  pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target {
    return this._socket.pipe(target, options);
  }

  setEncoding(encoding: string | null): void {
    if (encoding) this._socket.setEncoding(encoding as BufferEncoding);
  }

  destroy(): void {
    this._writable = false;
    this._socket.destroy();
  }

  /** Only Windows keeps a screen to clear. */
  clear(): void {}

  /** Only Windows has a window to set. */
  setParentWindow(): boolean {
    return false;
  }

  #send(data: string | Buffer): void {
    if (!this._socket.writable) return;
    // Bytes are copied, since the caller may reuse them and has no way to learn when they have been written.
    this._socket.write(typeof data === 'string' ? Buffer.from(data, this.#encoding) : Buffer.from(data));
  }

  #subscribe(event: string, listener: Parameters<EventEmitter['on']>[1]): IDisposable {
    this.on(event, listener);
    return { dispose: () => void this.off(event, listener) };
  }
}
