import type { Runtime } from '@ptykit/api';
import { hasCode, type System } from '@ptykit/sys';

/**
 * DragonFly's revoke puts a dead file behind each descriptor (fdrevoke in kern_descrip.c). Not even a new poll(2) reports
 * it, F_GETFL gives -1 with no errno, and reads, writes and fstat say EBADF.
 */
export function noticingDeadFiles(system: System, runtime: Runtime): Runtime {
  function isDead(fd: number): boolean {
    try {
      system.fstat(fd);
      return false;
    } catch (error) {
      return hasCode(error, 'EBADF');
    }
  }

  return {
    ...runtime,
    hungUp: (fd) => runtime.hungUp(fd) || isDead(fd),
    read(fd, into, exhaust) {
      const transfer = runtime.read(fd, into, exhaust);
      return hasCode(transfer.state, 'EBADF') ? { ...transfer, state: 'end' } : transfer;
    },
    whileNonBlocking(fd, call) {
      try {
        return runtime.whileNonBlocking(fd, call);
      } catch (error) {
        // Nothing blocks on a dead file.
        if (isDead(fd)) return call();
        throw error;
      }
    },
  };
}
