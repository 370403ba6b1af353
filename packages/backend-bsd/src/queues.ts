import { createPlainQueues, type Queues, type System } from '@ptykit/sys';
import { whileOpen } from './settings';
import { isCharacterDevice, isManager } from './subsidiary';
import type { Traits } from './systems';
import { countUnsentOutput } from './unsent-output';

const POLLIN = 0x1;
const POLLHUP = 0x10;

/** Both ends are one terminal here, so a flush or a stop means the same on either. */
export function createQueues(system: System, traits: Traits): Queues | undefined {
  const plain = createPlainQueues(system);
  const { poll } = system;
  if (plain === undefined || poll === undefined) return undefined;
  return {
    pending(fd) {
      const events = poll(fd, POLLIN | POLLHUP);
      // A manager's FIONREAD counts the input on macOS and DragonFly. The output queue's count includes what is stopped.
      if (isManager(system, traits, fd)) return events & POLLIN ? countUnsentOutput(system, fd) : 0;
      // FreeBSD answers nothing about a subsidiary that is hung up.
      if (events & POLLHUP && isCharacterDevice(system, fd)) return 0;
      return plain.pending(fd);
    },
    discard: (fd, queue) => whileOpen(fd, () => plain.discard(fd, queue)),
    flow: (fd, action) => whileOpen(fd, () => plain.flow(fd, action)),
  };
}
