import { type System, systemError } from '@ptykit/sys';
import type { Handle } from './line';
import type { Lines } from './lines';
import type { Machine } from './machine';

type Queues = Required<Pick<System, 'tcflush' | 'tcflow' | 'poll'>>;

const POLLIN = 0x1;
const POLLHUP = 0x10;

/** Input and output are the program's on either end, where on Linux each end has queues of its own. */
export function createQueues(
  machine: Machine,
  lines: Lines,
  withModes: (fd: number, syscall: string) => Handle,
): Queues {
  const { facts, linux } = machine;
  const ours = machine.abi.constants;
  const { TCIFLUSH = 0, TCOOFF = 0, TCOON = 0 } = linux.constants;
  return {
    tcflush(fd, queue) {
      const { line } = withModes(fd, 'tcflush');
      if (![ours.TCIFLUSH, ours.TCOFLUSH, ours.TCIOFLUSH].includes(queue)) throw systemError('EINVAL', 'tcflush');
      if (queue !== ours.TCOFLUSH) {
        line.input.onLinuxSubsidiary((subsidiary) => linux.tcflush?.(subsidiary, TCIFLUSH));
        line.input.noteFlush();
      }
      if (queue !== ours.TCIFLUSH) line.output.discardAll();
    },
    tcflow(fd, action) {
      const { line } = withModes(fd, 'tcflow');
      if (action !== ours.TCOOFF && action !== ours.TCOON) throw systemError('EINVAL', 'tcflow');
      line.input.onLinuxSubsidiary((subsidiary) => {
        // Linux's TCOON undoes only a TCOOFF. These systems have one kind of stop.
        for (const step of action === ours.TCOON ? [TCOOFF, TCOON] : [TCOOFF]) linux.tcflow?.(subsidiary, step);
      });
      if (action === ours.TCOON) line.restartOutput();
      else line.input.stopped = true;
    },
    poll(fd, events) {
      const handle = lines.handle(fd);
      if (handle?.end !== 'manager') return linux.poll?.(fd, events) ?? 0;
      const { line } = handle;
      if (line.managerIsHungUp) return (POLLIN & events) | POLLHUP;
      line.output.collect();
      return line.output.readable && (facts.streams || !line.input.stopped) ? POLLIN & events : 0;
    },
  };
}
