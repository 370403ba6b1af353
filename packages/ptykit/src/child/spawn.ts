import { constants } from 'node:os';
import type { Backend, Child, OnExit } from '@ptykit/api';
import { abortError } from '../limits';
import { runtimeOf } from '../stream/backend';
import { closeEnds, ownEnds } from '../terminal/pair';
import { configure, remember } from './configure';
import { buildEnvironment, candidatesFor } from './environment';
import { checkArguments, checkPath, checkSpawnOptions, type SpawnOptions } from './options';
import { Pipes } from './pipes';
import { PtyProcess } from './pty-process';
import { Redirections } from './redirections';
import { ChildSupervisor } from './supervisor';

/**
 * Runs a program on a new terminal: forkpty(3), login_tty(3) and exec in one step. No shell is involved.
 *
 * @throws `PtyError` with `code`, `syscall` and `path` if the program cannot be started.
 */
export interface Spawn {
  (file: string, args?: readonly string[], options?: SpawnOptions): PtyProcess;
  (file: string, options: SpawnOptions): PtyProcess;
}

/** A scope of its own, since the child keeps this for life, and would keep its options and environment with it. */
function passExitTo(parts: { supervisor?: ChildSupervisor }): OnExit {
  return (code, signal) => parts.supervisor?.onExit(code, signal);
}

export function spawnOn(backend: Backend, program: unknown, second: unknown, third: unknown): PtyProcess {
  const optionsCameSecond = third === undefined && typeof second === 'object' && !Array.isArray(second);
  const file = checkPath('file', program);
  const args = checkArguments(optionsCameSecond ? [] : (second ?? []));
  const options = checkSpawnOptions((optionsCameSecond ? second : third) ?? {}, backend);
  const environment = buildEnvironment(options.env, options.term);
  const runtime = runtimeOf(backend);
  if (options.signal?.aborted) throw abortError(options.signal);

  const redirections = options.redirects && new Redirections(backend, runtime, options.redirects);
  const ends = options.pty ?? ownEnds(backend, backend.openpty({}));
  const undo = options.pty ? remember(backend, ends, options) : () => closeEnds(ends);
  let child: Child | undefined;
  const parts: { supervisor?: ChildSupervisor } = {};
  try {
    const size = configure(backend, ends.subsidiary.fd, options);
    const request = {
      file,
      candidates: candidatesFor(file, environment.path),
      argv: [options.argv0 ?? file, ...args],
      env: environment.entries,
      cwd: options.cwd,
      subsidiary: ends.subsidiary.fd,
      manager: ends.manager.fd,
      pipeStderr: redirections?.pipeStderr ?? false,
      descriptors: redirections?.open(),
      monitored: options.monitored,
      uid: options.uid,
      gid: options.gid,
      groups: options.groups,
    };
    child = runtime.start(request, passExitTo(parts));
    redirections?.onStarted(child.stderr);
    const pipes = redirections && new Pipes(runtime, redirections.hostEnds, options.encoding);
    const started = { child, ends, size, pipes, options };
    return new PtyProcess(started, runtime, (link) => {
      parts.supervisor = new ChildSupervisor(link, started);
      return parts.supervisor;
    });
  } catch (error) {
    if (child !== undefined) runtime.kill(child.pid, constants.signals.SIGKILL);
    redirections?.close();
    undo();
    throw error;
  }
}
