// Checks the arguments of `spawn`, and turns them into the one plan of a start.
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
  type StartRequest,
} from '@ptykit/api';
import { checkAbortSignal, checkMilliseconds, checkTimeout } from '../limits';
import { runtimeOf } from '../runtime';
import { checkStreamOptions, STREAM_OPTIONS } from '../stream/options';
import { type OwnedEnds, OwnedPair } from '../terminal/pair';
import { buildEnvironment, candidatesFor } from './environment';
import { MONITORED, type SpawnOptions } from './options';
import type { Redirects } from './pipes';
import { signalNumber } from './signals';
import type { TerminationPlan } from './terminate';

type Unchanged = 'encoding' | 'onread' | 'size' | 'termios' | 'signal' | 'timeout' | 'answerQueries';

/** With the descriptors that are opened for it, this is a `StartRequest`. */
export interface StartPlan extends Omit<StartRequest, 'subsidiary'>, Pick<SpawnOptions, Unchanged> {
  pty: OwnedEnds | undefined;
  /** Without a pipe for standard error, which every runtime can make by itself. */
  redirects: Redirects | undefined;
  termination: TerminationPlan;
  linger: number;
}

// biome-ignore format: a list of names
const SPAWN_OPTIONS = ['cwd', 'env', 'size', 'termios', 'term', 'argv0', 'uid', 'gid', 'groups', 'stdin', 'stdout', 'stderr', 'fds', 'pty', 'signal', 'timeout', 'termination', 'linger', 'answerQueries', ...STREAM_OPTIONS];
/** One more means "no change" to the kernel. */
const LARGEST_ID = 0xfffffffe;
const HANG_UP: TerminationPlan = { signal: constants.signals.SIGHUP, grace: 1000, target: 'group' };

function checkPath(name: string, value: unknown): string {
  if (value === '') throw invalidValue(name, 'a path that is not empty', value);
  return checkString(name, value);
}

function checkArguments(args: unknown): string[] {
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
  if (target === 'session') runtimeOf(backend).requireSessions();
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
  if (stderr !== 'pipe') add('stderr', 2, stderr);
  for (const [key, source] of Object.entries(fds === undefined ? {} : checkObject('fds', fds))) {
    if (!/^([3-9]|[1-9]\d{1,8})$/.test(key)) throw invalidValue('fds', 'an object whose keys are numbers from 3', key);
    add(`fds[${key}]`, Number(key), source);
  }
  return redirects;
}

export function planStart(backend: Backend, program: unknown, given: unknown, value: unknown): StartPlan {
  const file = checkPath('file', program);
  const args = checkArguments(given);
  const options = checkOptions('options', value, SPAWN_OPTIONS);
  const { cwd, size, termios, term, argv0, uid, gid, groups, pty, linger, answerQueries = false } = options;
  if (typeof answerQueries !== 'boolean') throw invalidType('answerQueries', 'a boolean', answerQueries);
  const { encoding, onread } = checkStreamOptions(options);
  const { entries, path } = buildEnvironment(options.env, term === undefined ? term : checkString('term', term));
  return {
    file,
    candidates: candidatesFor(file, path),
    argv: [argv0 === undefined ? file : checkString('argv0', argv0), ...args],
    encoding,
    onread,
    cwd: cwd === undefined ? cwd : checkFolder(cwd),
    env: entries,
    size: size === undefined ? size : checkSize(size),
    termios: termios === undefined ? termios : checkTermios(termios),
    uid: uid === undefined ? uid : checkInteger('uid', uid, 0, LARGEST_ID),
    gid: gid === undefined ? gid : checkInteger('gid', gid, 0, LARGEST_ID),
    groups: groups === undefined ? groups : checkGroups(groups),
    redirects: checkRedirects(options),
    pipeStderr: options.stderr === 'pipe',
    monitored: Reflect.get(options, MONITORED) === true,
    pty: pty === undefined ? pty : OwnedPair.check(pty, backend),
    signal: checkAbortSignal(options.signal),
    timeout: checkTimeout(options.timeout),
    termination: checkTermination('termination', options.termination, HANG_UP, backend),
    linger: linger === undefined ? 0 : checkMilliseconds('linger', linger),
    answerQueries,
  };
}
