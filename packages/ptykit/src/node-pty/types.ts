// These name nothing from the rest of ptykit, so that they compile under the settings that node-pty's own types need.
import type { EventEmitter } from 'node:events';
import type { Duplex } from 'node:stream';

export interface IDisposable {
  dispose(): void;
}

/** Subscribes a listener until the result is disposed. */
// biome-ignore lint/suspicious/noExplicitAny: a listener's result is ignored, and node-pty's type says `any`
export type IEvent<T> = (listener: (e: T) => any) => IDisposable;

export interface IBasePtyForkOptions {
  /** The program's TERM. The default is the TERM in `env`, or else `xterm`. */
  name?: string;
  /** The default is 80. */
  cols?: number;
  /** The default is 24. */
  rows?: number;
  cwd?: string;
  /** The whole environment. The default is `process.env`, without what describes the host's own terminal. */
  env?: { [key: string]: string | undefined };
  /** For output, and for strings that are written. The default is `utf8`. With `null`, output comes as Buffers. */
  encoding?: string | null;
  /** Makes a write of exactly `flowControlPause` or `flowControlResume` call `pause` or `resume` instead. */
  handleFlowControl?: boolean;
  /** The default is XOFF, `\x13`. */
  flowControlPause?: string;
  /** The default is XON, `\x11`. */
  flowControlResume?: string;
}

export interface IPtyForkOptions extends IBasePtyForkOptions {
  /** Runs as this user. Without `gid`, the group is the user's own. */
  uid?: number;
  gid?: number;
}

/** Accepted and ignored, so that code for every system compiles. */
export interface IWindowsPtyForkOptions extends IBasePtyForkOptions {
  useConpty?: boolean;
  useConptyDll?: boolean;
  conptyInheritCursor?: boolean;
}

export type IPtyOpenOptions = Pick<IBasePtyForkOptions, 'cols' | 'rows' | 'encoding'>;

/** A program on a terminal. */
export interface IPty {
  readonly pid: number;
  readonly cols: number;
  readonly rows: number;
  /** The name of the program in the foreground. */
  readonly process: string;
  handleFlowControl: boolean;
  readonly onData: IEvent<string>;
  /** Comes after all of the output. `signal` is 0 unless a signal ended the program, and then `exitCode` is 0. */
  readonly onExit: IEvent<{ exitCode: number; signal?: number }>;
  /** It does nothing to a terminal that has closed. */
  resize(columns: number, rows: number, pixelSize?: { width: number; height: number }): void;
  /** Does nothing on Unix. */
  clear(): void;
  /** Does nothing on Unix, and returns `false`. */
  setParentWindow?(handle: Buffer): boolean;
  write(data: string | Buffer): void;
  /** Sends a signal, by default SIGHUP. */
  kill(signal?: string): void;
  /** Holds back output until `resume`, or until 200 ms after the exit. */
  pause(): void;
  resume(): void;
}

/**
 * All that a terminal has at run time, beyond what node-pty declares. Cast the result of `spawn` to it.
 * Its events are `data`, `end`, `close`, `exit` (with a code and a signal number) and `error`.
 */
export interface IUnixPty extends IPty, EventEmitter {
  /** The manager's descriptor, or -1 once it is closed. */
  readonly fd: number;
  readonly _fd: number;
  /** The subsidiary's path. */
  readonly ptsName: string;
  readonly _pty: string;
  /** The stream over the manager. */
  readonly _socket: Duplex;
  /** `false` once the terminal has closed. */
  readonly _writable: boolean;
  /** Sends SIGHUP and closes the terminal. Unread output is dropped. */
  destroy(): void;
  /** Writes `data`, and then the end-of-file character. */
  end(data?: string | Buffer): void;
  pipe<Target extends NodeJS.WritableStream>(target: Target, options?: { end?: boolean }): Target;
  setEncoding(encoding: string | null): void;
}

/** One end of a terminal from `open`. */
export interface IPtyEnd extends Duplex {
  readonly fd: number;
  readonly isTTY: true;
  readonly isRaw: boolean;
  setRawMode(raw: boolean): this;
  ref(): this;
  unref(): this;
}

/** A terminal with no program on it. Its `pid` is -1, and `kill` does nothing. */
export interface IOpenPty extends IUnixPty {
  readonly master: IPtyEnd;
  readonly slave: IPtyEnd;
  readonly _master: IPtyEnd;
  readonly _slave: IPtyEnd;
}

export interface INative {
  /** Opens a terminal. Both descriptors are non-blocking, and are the caller's to close. */
  open(cols: number, rows: number): { master: number; slave: number; pty: string };
  resize(fd: number, cols: number, rows: number, pixelWidth?: number, pixelHeight?: number): void;
}
