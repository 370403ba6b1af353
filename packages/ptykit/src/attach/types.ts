import type { Duplex, Readable, Writable } from 'node:stream';
import type { Backend, JobControl, Runtime, Size, Termios } from '@ptykit/api';

export interface AttachOptions {
  /** Where keys come from. The default is `process.stdin`. With `null`, you write the input yourself. */
  input?: Readable | null | undefined;
  /** The default is `process.stdout`. It is never ended. */
  output?: Writable | undefined;
  /** Whether the child's window follows the user's. It does by default. */
  followSize?: boolean | undefined;
}

export interface Attachment extends Disposable {
  /** Gives the terminal back to the host, and leaves the child running and paused. It does nothing a second time. */
  detach(): void;
}

/** @internal What an attachment needs of a child. */
export interface Attached {
  readonly child: Duplex & {
    readonly pid: number;
    readonly exited: Promise<unknown>;
    resize(size: Size): void;
    kill(signal: NodeJS.Signals, options?: { target: 'group' | 'foreground' }): boolean;
    waitingForInput(): boolean | null;
  };
  readonly backend: Backend;
  readonly runtime: Runtime;
  readonly jobControl: JobControl;
  /** `undefined` once the terminal has closed. */
  modes(): Termios | undefined;
  foregroundGroup(): number | undefined;
  /** Delivers the output that is waiting in the kernel. */
  drain(): void;
}
