import { spawnSync } from 'node:child_process';
import type { Subject } from '../reports/report';
import type { Target } from '../targets/target';
import { watchForBlocking } from './blocking';
import { type Case, isContract, type Outcome, type Result } from './case';
import { describeError, Mismatch } from './expect';
import { Fixture } from './fixture';
import { runIsolated } from './isolation';
import { expectNoLeaks, freeDescriptors } from './leaks';
import { Skip } from './skip';

export const DEFAULT_DEADLINE_MS = 10_000;
/** Lets the fixture's own deadline speak first, since it knows what the case was waiting for. */
const SLACK_MS = 500;

/** Runs cases on one target, one at a time. */
export interface Runner {
  readonly subject: Subject;
  run(testCase: Case, deadlineMs: number): Promise<Result>;
  close?(): Promise<void>;
}

export function subjectOf({ pty: { backend }, options }: Target): Subject {
  const { name, system, driver } = backend;
  return { backend: name, system, driver, simulated: options.simulate !== undefined };
}

export function reasonToSkip({ needs = [], spec }: Case, { pty, os, options }: Target): string | undefined {
  const lacking = needs.find((need) => need !== 'root' && !pty.backend.capabilities[need]);
  if (lacking !== undefined) return `needs the ${lacking} capability`;
  if (options.libc && isContract(spec)) return 'checks the ptykit contract, which does not bind the C library';
  return needs.includes('root') && os.geteuid() !== 0 ? 'needs root' : undefined;
}

async function withinDeadline(deadlineMs: number, work: () => unknown): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise((_, reject) => {
    const late = new Mismatch(`the deadline of ${deadlineMs} ms passed`, 'the case to end', 'still running');
    timer = setTimeout(() => reject(late), deadlineMs + SLACK_MS);
  });
  try {
    await Promise.race([expiry, work()]);
  } finally {
    clearTimeout(timer);
  }
}

export function outcomeOf(errors: readonly unknown[]): Outcome {
  const failures = errors.filter((error) => !(error instanceof Skip));
  const [first] = failures;
  if (failures.length > 0) {
    const mismatch = first instanceof Mismatch ? first : new Mismatch('a call', 'success', describeError(first));
    return { status: 'fail', reason: mismatch.message };
  }
  return errors.length > 0 ? { status: 'skip', reason: describeError(errors[0]) } : { status: 'pass' };
}

const warmedUp = new WeakSet<Target>();

/** Runtimes and drivers open some descriptors at first use, and keep them. Those are no case's leak. */
async function warmUp(target: Target, deadlineMs: number): Promise<void> {
  if (warmedUp.has(target)) return;
  warmedUp.add(target);
  spawnSync('sh', ['-c', ':']);
  await target.os.startShell(':', '').output.catch(() => {});
  if (!target.pty.backend.capabilities.streams) return;
  const t = new Fixture(target, deadlineMs);
  // A backend that fails at this is reported by the cases.
  await withinDeadline(deadlineMs, async () => {
    await t.shell(':').resume().exited;
    // A backend may watch a subsidiary by other means than a manager.
    t.stream(t.openpty().subsidiary).resume();
  }).catch(() => {});
  await t.finish();
}

/** Runs a case in this process, whatever isolation it asks for. */
export async function runHere(testCase: Case, target: Target, deadlineMs: number): Promise<Outcome> {
  await warmUp(target, deadlineMs);
  const errors: unknown[] = [];
  const record = (error: unknown): void => void errors.push(error);
  const freeBefore = freeDescriptors(target.os);
  // Many quick calls on a slow line would add up, so a remote run times each by itself.
  const blocking = target.isRemote ? () => [] : watchForBlocking(deadlineMs);
  const t = new Fixture(target, deadlineMs);
  await withinDeadline(deadlineMs, () => testCase.run(t)).catch(record);
  errors.push(...t.streamErrors, ...(await t.finish()));
  const pids = t.children.map(({ pid }) => pid);
  await expectNoLeaks(target.os, freeBefore, pids, deadlineMs / 4).catch(record);
  return outcomeOf([...blocking(), ...errors]);
}

let previous: Promise<unknown> = Promise.resolve();

/** Cases take turns, even in a concurrent host, since each would see another's descriptors as leaks. */
export function runCase(testCase: Case, target: Target, deadlineMs: number): Promise<Result> {
  const { id, title, spec, isolation } = testCase;
  const run = async (): Promise<Outcome> => {
    const reason = reasonToSkip(testCase, target);
    if (reason !== undefined) return { status: 'skip', reason };
    return isolation ? runIsolated(id, isolation, target, deadlineMs) : runHere(testCase, target, deadlineMs);
  };
  const result = previous.then(run).catch((error) => outcomeOf([error]));
  previous = result;
  return result.then((outcome) => ({ id, title, spec, ...outcome }));
}
