import type { Size } from '@ptykit/api';
import type { RecentBytes } from '../process/recent-bytes';

/** The key of the static method that gives a child's driver to `ptykit/screen`, which is built as another file. */
export const DRIVER_OF: unique symbol = Symbol.for('ptykit.driverOf');

/** They are handed over, since a test may have faked Node's by the time that this code is loaded. */
export type Timers = typeof import('../timers');

/** What driving needs of a child. */
export interface Driven {
  readonly timers: Timers;
  readonly recent: RecentBytes;
  /** Why no more output is coming, once that is so. */
  readonly closedBecause: string | undefined;
  /** Output may be waiting in the kernel, because nobody wants it yet. */
  readonly stalled: boolean;
  readonly encoding: BufferEncoding;
  readonly size: Required<Size>;
  /** Reads again, if output is wanted now. */
  startReading(): void;
  /** `done` is called once the kernel has all of it, or never will. */
  type(text: string, done: () => void): void;
}
