import type { Size } from '@ptykit/api';
import type { RecentBytes } from './recent-bytes';

/** What driving needs of a child. */
export interface Driven {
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
