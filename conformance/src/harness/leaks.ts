import { setTimeout as delay } from 'node:timers/promises';
import { Mismatch, succeedsUnless } from './expect';
import type { Os } from './os';

/** More than any case has open at once. */
const PROBES = 48;

export const freeDescriptors = (os: Os): number[] => os.freeDescriptors(PROBES);

/** A child that has ended but was never reaped counts too. */
function processExists(os: Os, pid: number): boolean {
  return succeedsUnless('ESRCH', () => succeedsUnless('EPERM', () => os.kill(pid, 0)));
}

/** Waits, since children take time to end, and the host's other threads may have a file open for a moment. */
export async function expectNoLeaks(os: Os, freeBefore: number[], pids: number[], patienceMs: number): Promise<void> {
  const giveUpAt = performance.now() + patienceMs;
  for (;;) {
    const free = os.freeDescriptors(2 * PROBES);
    const leaks = [
      ...pids.filter((pid) => processExists(os, pid)).map((pid) => `child ${pid}`),
      ...freeBefore.filter((fd) => !free.includes(fd)).map((fd) => `descriptor ${fd}`),
    ];
    if (leaks.length === 0) return;
    if (performance.now() > giveUpAt) throw new Mismatch('left after the case', 'nothing', leaks.join(', '));
    await delay(2);
  }
}
