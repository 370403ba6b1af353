// Not every kernel that says it is Linux acts like it: gVisor has pseudo-terminals of its own making. These ask a spare
// terminal, once, and only when the answer is needed.
import type { Backend } from '@ptykit/api';
import { hasCode, type System } from '@ptykit/sys';

/** Linux's own answer stands in while there is no terminal to spare. */
function askOnce(probe: () => boolean): () => boolean {
  let answer: boolean | undefined;
  return () => {
    try {
      answer ??= probe();
      return answer;
    } catch {
      return true;
    }
  };
}

/** Whether a subsidiary stays closed until `unlock`. */
export function lockProbe(system: System, allocation: Pick<Backend, 'openpt' | 'openSubsidiary'>): () => boolean {
  return askOnce(() => {
    const manager = allocation.openpt(system.constants.O_RDWR);
    try {
      system.close(allocation.openSubsidiary(manager));
      return false;
    } catch (error) {
      if (hasCode(error, 'EIO')) return true;
      throw error;
    } finally {
      system.close(manager);
    }
  });
}
