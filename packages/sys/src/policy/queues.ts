import type { Backend } from '@ptykit/api';
import { hasCode } from '../errors';
import type { System } from '../system';
import { readCount } from './counts';
import { onTerminal } from './on-terminal';

export type Queues = Required<Pick<Backend, 'pending' | 'discard' | 'flow'>>;

/**
 * The standard calls, on the very descriptor that is given, where input is what it reads and output is what it writes.
 * `undefined` for a `System` that lacks them.
 */
export function createPlainQueues(system: System): Queues | undefined {
  const { tcflush, tcflow } = system;
  const { FIONREAD = 0, TCIFLUSH = 0, TCOFLUSH = 0, TCIOFLUSH = 0, TCOOFF = 0, TCOON = 0 } = system.constants;
  if (tcflush === undefined || tcflow === undefined) return undefined;
  const selectors = { input: TCIFLUSH, output: TCOFLUSH, both: TCIOFLUSH };
  return {
    pending(fd) {
      try {
        // Pipes and files answer FIONREAD too.
        onTerminal(fd, 'ioctl', () => system.tcgetattr(fd));
        return readCount(system, fd, FIONREAD);
      } catch (error) {
        // A subsidiary that is hung up has nothing more to give.
        if (hasCode(error, 'EIO')) return 0;
        throw error;
      }
    },
    discard: (fd, queue) => onTerminal(fd, 'tcflush', () => tcflush(fd, selectors[queue])),
    flow: (fd, action) => onTerminal(fd, 'tcflow', () => tcflow(fd, action === 'stop' ? TCOOFF : TCOON)),
  };
}
