// How the `states` group fills a queue, makes a call and judges it.
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf } from '@ptykit/api';
import { describeError, Mismatch } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { Skip } from '../harness/skip';

/** Whatever the deadline is. The shortest of the kernels' own timeouts that this must catch is five seconds. */
const LONGEST_CALL_MS = 4000;
/** Bounds the filling of a queue that drops what does not fit. */
const MOST_WRITES = 8;

/** More than any terminal holds, in whole lines, so that canonical mode keeps them. */
export const FLOOD = `${'x'.repeat(63)}\n`.repeat(2048);
const FLOOD_BYTES = Buffer.from(FLOOD);

/** Public calls, by the names that a failure shows. `false` stands for one that does not apply. */
export type Calls = Record<string, (() => unknown) | false | undefined>;

/** Writes to `fd` until it takes no more, and gives the count. Some kernels make room soon after the first writes. */
export async function fill(t: Fixture, fd: number): Promise<number> {
  // Without fcntl, the write would block for ever.
  t.os.flags(fd);
  let total = 0;
  for (let writes = 0; writes < MOST_WRITES; writes++) {
    const { count } = t.os.write(fd, FLOOD_BYTES);
    if (count === 0) break;
    total += count;
    await delay(1);
  }
  return total;
}

/** Makes the calls in order. Each must return promptly, and fail only with an `allowed` code. So must its promise. */
export async function attempt(t: Fixture, calls: Calls, allowed: readonly string[] = []): Promise<void> {
  for (const [name, call] of Object.entries(calls)) {
    if (!call) continue;
    const began = performance.now();
    const refuse = (error: unknown): void => {
      if (error instanceof Skip || error instanceof Mismatch) throw error;
      if (allowed.includes(codeOf(error) ?? '')) return;
      throw new Mismatch(name, ['success', ...allowed].join(' or '), describeError(error));
    };
    let result: unknown;
    try {
      result = call();
    } catch (error) {
      refuse(error);
    }
    const took = Math.round(performance.now() - began);
    if (took > LONGEST_CALL_MS) throw new Mismatch(`${name} blocked`, `at most ${LONGEST_CALL_MS} ms`, `${took} ms`);
    if (result instanceof Promise) await t.wait(`${name} to settle`, result).catch(refuse);
  }
}

/** Runs trials side by side, each on a terminal of its own, and reports every one that fails. */
export async function allOf(trials: readonly Promise<void>[]): Promise<void> {
  const errors = (await Promise.allSettled(trials)).flatMap((trial) => ('reason' in trial ? [trial.reason] : []));
  const [first] = errors;
  if (first instanceof Mismatch) first.message = [...new Set(errors.map(describeError))].join('\n');
  if (errors.length > 0) throw first;
}

/** The calls on either end that leave its queues as they are. */
export function harmlessCalls({ pty, capabilities }: Fixture, fd: number): Calls {
  return {
    'getSize()': () => pty.getSize(fd),
    'setSize()': () => pty.setSize(fd, { cols: 91, rows: 17 }),
    'getTermios()': () => pty.getTermios(fd),
    'setTermios()': () => pty.setTermios(fd, { ECHOK: true }),
    'pending()': capabilities.queues && (() => pty.pending(fd)),
  };
}

export function managerCalls(t: Fixture, manager: number): Calls {
  return {
    'ptsname()': () => t.pty.ptsname(manager),
    'grant()': () => t.pty.grant(manager),
    'unlock()': () => t.pty.unlock(manager),
  };
}

export function flowCalls({ pty, capabilities }: Fixture, fd: number): Calls {
  if (!capabilities.queues) return {};
  return { "flow('stop')": () => pty.flow(fd, 'stop'), "flow('start')": () => pty.flow(fd, 'start') };
}

/** Their contract lets these wait for output that is backed up, so they are for the other states. */
export function drainingCalls({ pty, capabilities }: Fixture, fd: number): Calls {
  return {
    "setTermios({ when: 'drain' })": () => pty.setTermios(fd, { ECHOE: true }, { when: 'drain' }),
    "setTermios({ when: 'flush' })":
      capabilities.queues && (() => pty.setTermios(fd, { ECHOE: false }, { when: 'flush' })),
  };
}
