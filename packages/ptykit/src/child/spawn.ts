import type { Backend } from '@ptykit/api';
import { abortError } from '../limits';
import { runtimeOf } from '../runtime';
import { closeEnds, type OwnedEnds, ownEnds } from '../terminal/pair';
import { Child } from './child';
import { configure, remember } from './configure';
import type { SpawnOptions } from './options';
import { PipeEnds } from './pipes';
import { planStart, type StartPlan } from './plan';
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

function startOn(backend: Backend, ends: OwnedEnds, plan: StartPlan): Child {
  const pipes = plan.redirects && new PipeEnds();
  try {
    const size = configure(backend, ends.subsidiary.fd, plan);
    const descriptors = plan.redirects?.size ? pipes?.open(backend, plan.redirects) : undefined;
    const opened = { manager: ends.manager.fd, subsidiary: ends.subsidiary.fd, descriptors };
    return new Child(Object.assign(plan, opened), ends, size, pipes);
  } catch (error) {
    for (const end of pipes?.ofHost.values() ?? []) end.takeAndClose();
    throw error;
  } finally {
    for (const end of pipes?.ofChild ?? []) end.close();
  }
}

function startOnNewPair(backend: Backend, plan: StartPlan): Child {
  const ends = ownEnds(backend, backend.openpty({}));
  try {
    return startOn(backend, ends, plan);
  } catch (error) {
    closeEnds(ends);
    throw error;
  }
}

function startOnUsersPair(backend: Backend, ends: OwnedEnds, plan: StartPlan): Child {
  const restore = remember(backend, ends, plan);
  // A worker that ends during the start must hang the child up.
  const setHeld = (held: boolean): void => {
    for (const { fd } of [ends.manager, ends.subsidiary]) runtimeOf(backend).setHeld(fd, held);
  };
  setHeld(true);
  try {
    return startOn(backend, ends, plan);
  } catch (error) {
    setHeld(false);
    restore();
    throw error;
  }
}

export function spawnWith(backend: Backend, file: unknown, second: unknown, third: unknown): PtyProcess {
  const optionsCameSecond = third === undefined && typeof second === 'object' && !Array.isArray(second);
  const [args, options] = optionsCameSecond ? [[], second] : [second, third];
  const plan = planStart(backend, file, args ?? [], options ?? {});
  const runtime = runtimeOf(backend);
  if (plan.signal?.aborted) throw abortError(plan.signal);
  // Before anything is opened, so that none of our own descriptors can take a number that the user got wrong.
  for (const source of plan.redirects?.values() ?? []) {
    const redirection = runtime.redirection();
    if (source !== 'pipe') redirection.check(source);
  }
  const { pty } = plan;
  const child = runtime.whileHolding(() =>
    pty ? startOnUsersPair(backend, pty, plan) : startOnNewPair(backend, plan),
  );
  return new PtyProcess(child, plan);
}
