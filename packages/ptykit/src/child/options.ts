import { constants } from 'node:os';
import { fileURLToPath } from 'node:url';
import {
  type Backend,
  checkChoice,
  checkInteger,
  checkObject,
  checkOptions,
  checkSize,
  checkString,
  checkTermios,
  invalidType,
  invalidValue,
  type Size,
  type TermiosChanges,
} from '@ptykit/api';
import { checkAbortSignal, checkMilliseconds, checkTimeout } from '../limits';
import { checkStreamOptions, type PtyStreamOptions, STREAM_OPTIONS } from '../stream/options';
import { type OwnedEnds, OwnedPair, type PtyPair } from '../terminal/pair';
import { requireSessions } from '../unsupported';
import { MONITORED } from './monitored';
import type { Redirects } from './redirections';
import { type Signal, signalNumber } from './signals';
import type { TerminationPlan } from './termination';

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

type Reshaped = 'cwd' | 'env' | 'pty' | 'stdin' | 'stdout' | 'stderr' | 'fds' | 'termination' | 'linger';

export interface CheckedOptions extends Omit<SpawnOptions, Reshaped> {
  cwd: string | undefined;
  env: unknown;
  pty: OwnedEnds | undefined;
  redirects: Redirects | undefined;
  termination: TerminationPlan;
  linger: number;
  monitored: boolean;
}

// biome-ignore format: a list of names
const SPAWN_OPTIONS = ['cwd', 'env', 'size', 'termios', 'term', 'argv0', 'uid', 'gid', 'groups', 'stdin', 'stdout', 'stderr', 'fds', 'pty', 'signal', 'timeout', 'termination', 'linger', 'answerQueries', ...STREAM_OPTIONS];
/** One more means "no change" to the kernel. */
const LARGEST_ID = 0xfffffffe;
const HANG_UP: TerminationPlan = { signal: constants.signals.SIGHUP, grace: 1000, target: 'group' };

export function checkPath(name: string, value: unknown): string {
  if (value === '') throw invalidValue(name, 'a path that is not empty', value);
  return checkString(name, value);
}

export function checkArguments(args: unknown): string[] {
  if (!Array.isArray(args)) throw invalidType('args', 'an array of strings', args);
  return Array.from(args, (argument, index) => checkString(`args[${index}]`, argument));
}

function checkGroups(value: unknown): number[] {
  if (!Array.isArray(value)) throw invalidType('groups', 'an array of group ids', value);
  return Array.from(value, (id, index) => checkInteger(`groups[${index}]`, id, 0, LARGEST_ID));
}

/** By its members, since jsdom brings a URL class of its own. */
function checkFolder(cwd: unknown): string {
  const href = (cwd as Partial<URL> | null)?.href;
  return checkPath('cwd', typeof href === 'string' ? fileURLToPath(href) : cwd);
}

/** What `value` leaves out comes from `base`. */
export function checkTermination(
  name: string,
  value: unknown,
  base: TerminationPlan,
  backend: Backend,
): TerminationPlan {
  if (value === undefined) return base;
  const given = checkOptions(name, value, ['signal', 'grace', 'target']);
  const { signal = base.signal, grace = base.grace, target = base.target } = given;
  if (target === 'session') requireSessions(backend);
  return {
    signal: signalNumber(signal),
    grace: checkMilliseconds(`${name}.grace`, grace),
    target: checkChoice(`${name}.target`, target, ['process', 'group', 'session']),
  };
}

function checkRedirects({ stdin, stdout, stderr, fds }: Record<string, unknown>): Redirects | undefined {
  if (stdin === undefined && stdout === undefined && stderr === undefined && fds === undefined) return undefined;
  const redirects = new Map<number, 'pipe' | number>();
  const add = (name: string, number: number, source: unknown): void => {
    if (typeof source === 'number') redirects.set(number, checkInteger(name, source, 0));
    else if (source === 'pipe') redirects.set(number, source);
    else if (source !== undefined) throw invalidValue(name, '"pipe" or a descriptor', source);
  };
  add('stdin', 0, stdin);
  add('stdout', 1, stdout);
  add('stderr', 2, stderr);
  for (const [key, source] of Object.entries(fds === undefined ? {} : checkObject('fds', fds))) {
    if (!/^([3-9]|[1-9]\d{1,8})$/.test(key)) throw invalidValue('fds', 'an object whose keys are numbers from 3', key);
    add(`fds[${key}]`, Number(key), source);
  }
  return redirects;
}

export function checkSpawnOptions(value: unknown, backend: Backend): CheckedOptions {
  const options = checkOptions('options', value, SPAWN_OPTIONS);
  const { cwd, size, termios, term, argv0, uid, gid, groups, pty, linger, answerQueries = false } = options;
  if (typeof answerQueries !== 'boolean') throw invalidType('answerQueries', 'a boolean', answerQueries);
  const { encoding, onread } = checkStreamOptions(options);
  return {
    encoding,
    onread,
    cwd: cwd === undefined ? cwd : checkFolder(cwd),
    env: options.env,
    size: size === undefined ? size : checkSize(size),
    termios: termios === undefined ? termios : checkTermios(termios),
    term: term === undefined ? term : checkString('term', term),
    argv0: argv0 === undefined ? argv0 : checkString('argv0', argv0),
    uid: uid === undefined ? uid : checkInteger('uid', uid, 0, LARGEST_ID),
    gid: gid === undefined ? gid : checkInteger('gid', gid, 0, LARGEST_ID),
    groups: groups === undefined ? groups : checkGroups(groups),
    redirects: checkRedirects(options),
    monitored: Reflect.get(options, MONITORED) === true,
    pty: pty === undefined ? pty : OwnedPair.check(pty, backend),
    signal: checkAbortSignal(options.signal),
    timeout: checkTimeout(options.timeout),
    termination: checkTermination('termination', options.termination, HANG_UP, backend),
    linger: linger === undefined ? 0 : checkMilliseconds('linger', linger),
    answerQueries,
  };
}
