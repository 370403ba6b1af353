import type { Redirection } from '@ptykit/api';
import { hasCode } from '../errors';
import type { System, SystemIo } from '../system';
import { readCount } from './counts';
import { notOpen } from './descriptors';

export function createRedirection(system: System, io: SystemIo): Redirection | undefined {
  const { sockets } = io;
  if (sockets === undefined) return undefined;
  return {
    check(fd) {
      try {
        system.fcntl(fd, system.constants.F_GETFD, 0);
      } catch {
        throw notOpen(fd, 'spawn');
      }
    },
    open(use) {
      // A real pipe wherever one will do: Linux cannot open /dev/stdin or /dev/stdout on a socket.
      const [first, second] = use === 'both' ? sockets.pair() : io.pipe();
      return use === 'reads' ? { child: first, host: second } : { host: first, child: second };
    },
    pending(fd) {
      try {
        return readCount(system, fd, system.constants.FIONREAD ?? 0);
      } catch {
        return 0;
      }
    },
    endWriting(fd) {
      try {
        sockets.endWriting(fd);
      } catch (error) {
        // The BSDs refuse once the other side has closed.
        if (!hasCode(error, 'ENOTCONN')) throw error;
      }
    },
  };
}
