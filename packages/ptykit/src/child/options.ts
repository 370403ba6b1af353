import type { Size, TermiosChanges } from '@ptykit/api';
import type { PtyStreamOptions } from '../stream/options';
import type { PtyPair } from '../terminal/pair';
import type { Signal } from './signals';

export interface TerminationOptions {
  /** The first signal. The default is SIGHUP. */
  signal?: Signal | undefined;
  /** Milliseconds until SIGKILL. The default is 1000. */
  grace?: number | undefined;
  /** The child alone, its process group and the foreground job (the default), or its whole session. */
  target?: 'process' | 'group' | 'session' | undefined;
}

export interface SpawnOptions extends PtyStreamOptions {
  cwd?: string | URL | undefined;
  /** The whole environment. Its PATH finds the program. The default is `process.env` without COLUMNS and LINES. */
  env?: Readonly<Record<string, string | undefined>> | undefined;
  /** The default is 80 by 24. */
  size?: Size | undefined;
  termios?: TermiosChanges | undefined;
  /** The child's TERM. The default is the one in `env`, if that is given and has one, or else `xterm-256color`. */
  term?: string | undefined;
  argv0?: string | undefined;
  /** Runs as this user, who also owns the terminal. The default group becomes the user's own, with no others. */
  uid?: number | undefined;
  gid?: number | undefined;
  /** The supplementary groups. */
  groups?: readonly number[] | undefined;
  /** In place of the terminal: `'pipe'` for `child.stdin`, or a descriptor of the host, which stays the host's. */
  stdin?: 'pipe' | number | undefined;
  /** The same, for `child.stdout`. */
  stdout?: 'pipe' | number | undefined;
  /** The same, for `child.stderr`. */
  stderr?: 'pipe' | number | undefined;
  /** More descriptors, under any numbers from 3. A `'pipe'` works both ways, and appears in `child.fds`. */
  fds?: Readonly<Record<number, 'pipe' | number | undefined>> | undefined;
  /** A pair from `openpty` to use. Once the child has started, the pair is the child's and closes with it. */
  pty?: PtyPair | undefined;
  /** On abort the child is ended, as `termination` says. */
  signal?: AbortSignal | undefined;
  /** The same, after this many milliseconds. */
  timeout?: number | undefined;
  /** How `timeout`, `signal`, `await using` and `terminate()` end the child. */
  termination?: TerminationOptions | undefined;
  /** After the exit, how many milliseconds to go on reading for descendants that have the terminal open. */
  linger?: number | undefined;
  /** Answers what programs ask a terminal and wait for: its attributes, status, cursor, size and default colours. */
  answerQueries?: boolean | undefined;
}

/** @internal An option for `ptykit run` and the conformance suite, which sets `StartRequest.monitored`. */
export const MONITORED: unique symbol = Symbol.for('ptykit.monitored');
