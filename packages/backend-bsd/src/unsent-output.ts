import { Backoff } from '@ptykit/api';
import { readCount, type System, type SystemIo } from '@ptykit/sys';
import { isManager } from './subsidiary';
import type { Traits } from './systems';

const SLOWEST_POLL_MS = 250;
const FIRST_SPARE_FD = 3;

/** On either end. A descriptor that is revoked, or is no terminal, has none. */
export function countUnsentOutput(system: System, fd: number): number {
  try {
    return readCount(system, fd, system.constants.TIOCOUTQ ?? 0);
  } catch {
    return 0;
  }
}

/** `undefined` unless `fd` is a subsidiary with output that has yet to be read. */
export function duplicateIfUnsent(system: System, traits: Traits, fd: number): number | undefined {
  if (countUnsentOutput(system, fd) === 0 || isManager(system, traits, fd)) return undefined;
  try {
    return system.fcntl(fd, system.constants.F_DUPFD_CLOEXEC ?? 0, FIRST_SPARE_FD);
  } catch {
    // With no descriptor to spare, the caller's close is the last one after all.
    return undefined;
  }
}

/**
 * For a stream that is about to close `fd`. A subsidiary's last close discards unread output if it may not block, and
 * FreeBSD's blocks the very thread that would read. So a duplicate stays open until the manager has read it all.
 */
export function keepUnsentOutput(system: System, io: SystemIo, traits: Traits, fd: number): void {
  const duplicate = duplicateIfUnsent(system, traits, fd);
  if (duplicate === undefined) return;
  io.setHeld(duplicate, true);
  const closeOnceSent = (): void => {
    if (countUnsentOutput(system, duplicate) > 0) {
      poll.schedule();
      return;
    }
    io.setHeld(duplicate, false);
    system.close(duplicate);
  };
  const poll = new Backoff(closeOnceSent, SLOWEST_POLL_MS, false);
  // Not at once, or the stream's own close could still be the last.
  poll.schedule();
}
