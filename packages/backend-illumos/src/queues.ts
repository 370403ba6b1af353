import { createPlainQueues, type Queues, readCount, type System } from '@ptykit/sys';
import { isManager, type Subsidiaries } from './subsidiary';

/** ldterm does the flushing and stopping, on the subsidiary's side. Its flush reaches the manager's stream head too. */
export function createQueues(system: System, subsidiaries: Subsidiaries): Queues | undefined {
  const plain = createPlainQueues(system);
  if (plain === undefined) return undefined;
  return {
    // A manager is no terminal here, but its stream head keeps the count.
    pending: (fd) =>
      isManager(system, fd) ? readCount(system, fd, system.constants.FIONREAD ?? 0) : plain.pending(fd),
    discard: (fd, queue) => subsidiaries.through(fd, (subsidiary) => plain.discard(subsidiary, queue)),
    flow: (fd, action) => subsidiaries.through(fd, (subsidiary) => plain.flow(subsidiary, action)),
  };
}
