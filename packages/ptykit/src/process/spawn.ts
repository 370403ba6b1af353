import { chownSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import type { Backend, Child, Ends, Size, TermiosChanges } from '@ptykit/api';
import { OwnedPair } from '../pair';
import { runtimeOf } from '../stream/backend';
import { buildEnvironment, candidatesFor } from './environment';
import {
  abortError,
  type CheckedOptions,
  checkArguments,
  checkPath,
  checkSpawnOptions,
  type SpawnOptions,
} from './options';
import { PtyProcess } from './pty-process';

/**
 * Runs a program on a new terminal: forkpty(3), login_tty(3) and exec in one step. No shell is involved.
 *
 * @throws `PtyError` with `code`, `syscall` and `path` if the program cannot be started.
 */
export interface Spawn {
  (file: string, args?: readonly string[], options?: SpawnOptions): PtyProcess;
  (file: string, options: SpawnOptions): PtyProcess;
}

const DEFAULT_SIZE: Required<Size> = { cols: 80, rows: 24, pixelWidth: 0, pixelHeight: 0 };
/** Eight clean bits and real tabs, which not every system starts with, and erasing by character, which none does. */
const PREFERRED_MODES: TermiosChanges = { ISTRIP: false, PARENB: false, CSIZE: 8, TAB3: false, IUTF8: true };

const modesToChange = new WeakMap<Backend, TermiosChanges>();

/** Those of the preferred modes that this system has, and starts without. */
function defaultModes(backend: Backend, subsidiary: number): TermiosChanges {
  let changes = modesToChange.get(backend);
  if (changes === undefined) {
    const initial: Record<string, unknown> = backend.getTermios(subsidiary);
    const differing = Object.entries(PREFERRED_MODES).filter(([name, value]) => (initial[name] ?? value) !== value);
    changes = Object.fromEntries(differing);
    modesToChange.set(backend, changes);
  }
  return changes;
}

/** A pair from the caller keeps the size and modes that it has, unless the options say otherwise. */
function configure(backend: Backend, { subsidiary }: Ends, options: CheckedOptions): Required<Size> {
  const modes = options.pty ? options.termios : { ...defaultModes(backend, subsidiary), ...options.termios };
  if (modes !== undefined) backend.setTermios(subsidiary, modes, {});
  const current = options.pty && !options.size ? backend.getSize(subsidiary) : undefined;
  if (current !== undefined && (current.cols > 0 || current.rows > 0)) return current;
  const size = { ...DEFAULT_SIZE, ...options.size };
  backend.setSize(subsidiary, size);
  return size;
}

export function spawnOn(backend: Backend, program: unknown, second: unknown, third: unknown): PtyProcess {
  const optionsCameSecond = third === undefined && typeof second === 'object' && !Array.isArray(second);
  const file = checkPath('file', program);
  const args = checkArguments(optionsCameSecond ? [] : (second ?? []));
  const options = checkSpawnOptions((optionsCameSecond ? second : third) ?? {}, backend);
  const environment = buildEnvironment(options.env, options.term);
  const runtime = runtimeOf(backend);
  if (options.signal?.aborted) throw abortError(options.signal);

  const pair = options.pty ?? new OwnedPair(backend, backend.openpty({}));
  const ownerBefore = options.pty && options.uid !== undefined ? statSync(pair.name).uid : undefined;
  let child: Child | undefined;
  let started: PtyProcess | undefined;
  try {
    const size = configure(backend, pair, options);
    const request = {
      file,
      candidates: candidatesFor(file, environment.path),
      argv: [options.argv0 ?? file, ...args],
      env: environment.entries,
      cwd: options.cwd,
      subsidiary: pair.subsidiary,
      pipeStderr: options.stderr === 'pipe',
      uid: options.uid,
      gid: options.gid,
      groups: options.groups,
    };
    child = runtime.start(request, (code, signal) => started?.onReaped(code, signal));
    started = new PtyProcess({ backend, runtime, ends: pair, size, child, options });
    OwnedPair.release(pair);
    return started;
  } catch (error) {
    if (child !== undefined) runtime.kill(child.pid, constants.signals.SIGKILL);
    if (child?.stderr !== undefined) backend.close(child.stderr);
    if (options.pty === undefined) pair.close();
    else if (ownerBefore !== undefined && statSync(pair.name).uid !== ownerBefore) {
      chownSync(pair.name, ownerBefore, -1);
    }
    throw error;
  }
}
