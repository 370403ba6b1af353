import type { Backend } from '@ptykit/api';
import { createPlainQueues, hasCode, type Queues, type System } from '@ptykit/sys';

const POLLIN = 1;

/** Each end has queues of its own, so the program's input and flow are the subsidiary's, and its output the manager's. */
export function createQueues(
  system: System,
  allocation: Pick<Backend, 'ptsname' | 'openSubsidiary'>,
): Queues | undefined {
  const plain = createPlainQueues(system);
  if (plain === undefined) return undefined;

  function isManager(fd: number): boolean {
    try {
      allocation.ptsname(fd);
      return true;
    } catch (error) {
      if (hasCode(error, 'ENOTTY')) return false;
      throw error;
    }
  }

  function onSubsidiary(fd: number, call: (subsidiary: number) => void): void {
    const opened = isManager(fd) ? allocation.openSubsidiary(fd) : undefined;
    try {
      call(opened ?? fd);
    } finally {
      if (opened !== undefined) system.close(opened);
    }
  }

  return {
    pending(fd) {
      // Bytes cross to the other end on a kernel thread. A read or a poll waits for that, and FIONREAD does not.
      system.poll?.(fd, POLLIN);
      return plain.pending(fd);
    },
    discard(fd, queue) {
      // Input goes first, since what is still on its way in could be echoed.
      if (queue !== 'output') onSubsidiary(fd, (subsidiary) => plain.discard(subsidiary, 'input'));
      if (queue !== 'input') plain.discard(fd, isManager(fd) ? 'input' : 'output');
    },
    flow: (fd, action) =>
      onSubsidiary(fd, (subsidiary) => {
        // TCOON undoes only a TCOOFF, and would leave a stop by Ctrl-S in force.
        plain.flow(subsidiary, 'stop');
        if (action === 'start') plain.flow(subsidiary, 'start');
      }),
  };
}
