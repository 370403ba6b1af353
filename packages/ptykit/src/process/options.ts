import { fileURLToPath } from 'node:url';
import {
  type Backend,
  checkChoice,
  checkInteger,
  checkOptions,
  checkSize,
  checkString,
  checkTermios,
  invalidType,
  invalidValue,
  type Size,
  type TermiosChanges,
} from '@ptykit/api';
import { OwnedPair, type PtyPair } from '../pair';
import { checkStreamOptions, type PtyStreamOptions, STREAM_OPTIONS } from '../stream/options';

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
  /** `'pipe'` sends standard error to `child.stderr` instead of the terminal. */
  stderr?: 'pipe' | undefined;
  /** A pair from `openpty` to use. Once the child has started, the pair is the child's and closes with it. */
  pty?: PtyPair | undefined;
  /** On abort the child gets SIGHUP, and SIGKILL a second later. */
  signal?: AbortSignal | undefined;
  /** The same, after this many milliseconds. */
  timeout?: number | undefined;
}

export interface CheckedOptions extends Omit<SpawnOptions, 'cwd' | 'env' | 'pty'> {
  cwd: string | undefined;
  env: unknown;
  pty: OwnedPair | undefined;
}

// biome-ignore format: a list of names
const SPAWN_OPTIONS = ['cwd', 'env', 'size', 'termios', 'term', 'argv0', 'uid', 'gid', 'groups', 'stderr', 'pty', 'signal', 'timeout', ...STREAM_OPTIONS];
/** One more means "no change" to the kernel. */
const LARGEST_ID = 0xfffffffe;

export function checkPath(name: string, value: unknown): string {
  if (value === '') throw invalidValue(name, 'a path that is not empty', value);
  return checkString(name, value);
}

export function checkArguments(args: unknown): string[] {
  if (!Array.isArray(args)) throw invalidType('args', 'an array of strings', args);
  return Array.from(args, (argument, index) => checkString(`args[${index}]`, argument));
}

/** `undefined` for no limit. */
export function checkTimeout(value: unknown): number | undefined {
  if (value === undefined || value === 0 || value === Number.POSITIVE_INFINITY) return undefined;
  return checkInteger('timeout', typeof value === 'number' && value > 0 ? Math.ceil(value) : value, 0);
}

export function checkAbortSignal(value: unknown): AbortSignal | undefined {
  const signal = value as AbortSignal | undefined | null;
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal;
  throw invalidType('signal', 'an AbortSignal', value);
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}

function checkGroups(value: unknown): number[] {
  if (!Array.isArray(value)) throw invalidType('groups', 'an array of group ids', value);
  return Array.from(value, (id, index) => checkInteger(`groups[${index}]`, id, 0, LARGEST_ID));
}

export function checkSpawnOptions(value: unknown, backend: Backend): CheckedOptions {
  const options = checkOptions('options', value, SPAWN_OPTIONS);
  const { cwd, size, termios, term, argv0, uid, gid, groups, stderr, pty } = options;
  const { encoding, onread } = checkStreamOptions(options);
  return {
    encoding,
    onread,
    cwd: cwd === undefined ? cwd : checkPath('cwd', cwd instanceof URL ? fileURLToPath(cwd) : cwd),
    env: options.env,
    size: size === undefined ? size : checkSize(size),
    termios: termios === undefined ? termios : checkTermios(termios),
    term: term === undefined ? term : checkString('term', term),
    argv0: argv0 === undefined ? argv0 : checkString('argv0', argv0),
    uid: uid === undefined ? uid : checkInteger('uid', uid, 0, LARGEST_ID),
    gid: gid === undefined ? gid : checkInteger('gid', gid, 0, LARGEST_ID),
    groups: groups === undefined ? groups : checkGroups(groups),
    stderr: stderr === undefined ? stderr : checkChoice('stderr', stderr, ['pipe']),
    pty: pty === undefined ? pty : OwnedPair.check(pty, backend),
    signal: checkAbortSignal(options.signal),
    timeout: checkTimeout(options.timeout),
  };
}
