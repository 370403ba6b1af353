import { constants } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { codeOf } from '@ptykit/api';
import { Mismatch, succeedsUnless } from './expect';
import type { Os } from './os';

/** More than any case has open at once. */
const PROBES = 48;

/** The lowest unused descriptors. Opening them is the one way to find them that needs no /proc and no fcntl. */
export function freeDescriptors(os: Os, limit: number = PROBES): number[] {
  const free: number[] = [];
  try {
    while (free.length < limit) free.push(os.open('/dev/null', constants.O_RDONLY));
  } catch (error) {
    if (codeOf(error) !== 'EMFILE') throw error;
  } finally {
    for (const fd of free) os.close(fd);
  }
  return free;
}

/** A child that has ended but was never reaped counts too. */
export function processExists(pid: number): boolean {
  return succeedsUnless('ESRCH', () => succeedsUnless('EPERM', () => process.kill(pid, 0)));
}

/** Waits, since children take time to end, and the host's other threads may have a file open for a moment. */
export async function expectNoLeaks(os: Os, freeBefore: number[], pids: number[], patienceMs: number): Promise<void> {
  const giveUpAt = performance.now() + patienceMs;
  for (;;) {
    const free = freeDescriptors(os, 2 * PROBES);
    const leaks = [
      ...pids.filter(processExists).map((pid) => `child ${pid}`),
      ...freeBefore.filter((fd) => !free.includes(fd)).map((fd) => `descriptor ${fd}`),
    ];
    if (leaks.length === 0) return;
    if (performance.now() > giveUpAt) throw new Mismatch('left after the case', 'nothing', leaks.join(', '));
    await delay(2);
  }
}
