import { constants } from 'node:fs';
import { type System, systemError } from '@ptykit/sys';
import type { Handle } from './line';
import type { Lines } from './lines';
import { type Machine, tryToAcquire } from './machine';
import { createQueues } from './queues';

type Controls = Pick<
  System,
  'fcntl' | 'ioctl' | 'streamsIoctl' | 'tcgetattr' | 'tcsetattr' | 'tcflush' | 'tcflow' | 'poll'
>;
type Argument = number | Uint8Array;

const KNOWN_MODULES = ['ptem', 'ldterm', 'ttcompat'];

function pointer(argument: Argument, size: number, syscall = 'ioctl'): Uint8Array {
  if (typeof argument === 'number' || argument.length < size) throw systemError('EFAULT', syscall);
  return argument;
}

function answer(argument: Argument, value: number): number {
  pointer(argument, 4).set(new Uint8Array(Int32Array.of(value).buffer));
  return 0;
}

/** The requests that a terminal answers, under the simulated system's numbers and no others. */
export function createControls(machine: Machine, lines: Lines): Controls {
  const { facts, abi, linux } = machine;
  const ours = abi.constants;
  const real = linux.constants;

  function terminal(fd: number, syscall: string): Handle {
    const handle = lines.liveHandle(fd, syscall);
    if (handle === undefined) {
      const isDevice = (linux.fstat(fd).mode & constants.S_IFMT) === constants.S_IFCHR;
      throw systemError(isDevice ? facts.notTerminalDevice : 'ENOTTY', syscall);
    }
    if (handle.end === 'manager' && handle.line.takeError()) throw systemError('EINVAL', syscall);
    return handle;
  }

  function requireSettings({ end, line }: Handle, syscall: string): void {
    const isOpen = line.subsidiaryIsOpen || (facts.streams && line.isClosing);
    if (end === 'manager' && facts.settingsWhileClosed !== undefined && !isOpen) {
      throw systemError(facts.settingsWhileClosed, syscall);
    }
    if (facts.streams && line.modules[0] !== 'ptem') throw systemError('EINVAL', syscall);
    if (!facts.streams || end !== 'manager') return;
    // The request queues behind the input, and this thread would wait until the program had read it.
    if (line.input.backedUp) throw systemError('EDEADLK', syscall);
    line.input.settle();
  }

  function withModes(fd: number, syscall: string): Handle {
    const handle = terminal(fd, syscall);
    requireSettings(handle, syscall);
    if (facts.streams && (handle.end === 'manager' || !handle.line.modules.includes('ldterm'))) {
      throw systemError('EINVAL', syscall);
    }
    return handle;
  }

  function windowSize(handle: Handle, request: number, argument: Argument): number {
    requireSettings(handle, 'ioctl');
    const size = pointer(argument, 8);
    if (!handle.line.managerIsOpen) throw systemError('EIO', 'ioctl');
    if (request === ours.TIOCSWINSZ) {
      handle.line.window.set(size);
      return 0;
    }
    handle.line.window.get(size);
    // As older ptem does.
    if (facts.streams && size.every((byte) => byte === 0)) throw systemError('EINVAL', 'ioctl');
    return 0;
  }

  function foregroundGroup({ end, line }: Handle, argument: Argument): number {
    // BSD answers on the manager, and on a subsidiary only for its own session. STREAMS is the other way round.
    if (end !== (facts.streams ? 'subsidiary' : 'manager') || !line.managerIsOpen) throw systemError('ENOTTY', 'ioctl');
    const group = new Int32Array(1);
    const bytes = new Uint8Array(group.buffer);
    linux.ioctl(line.manager.fd, real.TIOCGPGRP, bytes);
    if (facts.streams && group[0] === 0) throw systemError('ENOTTY', 'ioctl');
    return answer(argument, group[0] || facts.noGroup);
  }

  function unsentOutput({ line }: Handle): number {
    if (line.managerIsOpen) line.output.collect();
    return line.output.backlog + Number(line.input.echoWaits);
  }

  function readable(handle: Handle): number {
    const { end, line } = handle;
    if (!line.managerIsOpen) return 0;
    if (facts.managerCountsInput) requireSettings(handle, 'ioctl');
    line.modes.noteRetyped();
    if (end === 'subsidiary' || facts.managerCountsInput) return line.input.tellUnread();
    // Collecting makes room in Linux, and under STREAMS a backlog leaves the program none.
    if (!facts.streams || line.output.backlog === 0) line.output.collect();
    return line.output.arrived;
  }

  function ioctl(fd: number, request: number, argument: Argument): number {
    const handle = terminal(fd, 'ioctl');
    const { end, line } = handle;
    if (request === ours.TIOCGWINSZ || request === ours.TIOCSWINSZ) return windowSize(handle, request, argument);
    if (request === ours.TIOCGPGRP) return foregroundGroup(handle, argument);
    if (request === ours.TIOCOUTQ) return answer(argument, unsentOutput(handle));
    if (request === ours.FIONREAD) return answer(argument, readable(handle));
    if (request === ours.TIOCSTART || (request === ours.TCXONC && end === 'subsidiary' && argument === ours.TCOON)) {
      line.restartOutput();
      return 0;
    }
    if ([ours.I_FIND, ours.I_PUSH, ours.__I_PUSH_NOCTTY].includes(request)) {
      return moduleRequest(handle, request, argument);
    }
    throw systemError(facts.streams ? 'EINVAL' : 'ENOTTY', 'ioctl');
  }

  /** The time runs out at once, where the request would have waited. */
  function streamsIoctl(fd: number, request: number, bytes: Uint8Array): number {
    const { end, line } = terminal(fd, 'ioctl');
    if (end === 'manager' && line.subsidiaryIsOpen && line.input.backedUp) throw systemError('ETIME', 'ioctl');
    return ioctl(fd, request, bytes);
  }

  function moduleRequest({ fd, end, line }: Handle, request: number, argument: Argument): number {
    const text = Buffer.from(pointer(argument, 1)).toString('latin1');
    const name = text.slice(0, Math.max(0, text.indexOf('\0')));
    if (end === 'manager' || !KNOWN_MODULES.includes(name)) throw systemError('EINVAL', 'ioctl');
    if (request === ours.I_FIND) return Number(line.modules.includes(name));
    if (!line.managerIsOpen) throw systemError('ENXIO', 'ioctl');
    if (line.modules.includes(name)) return 0;
    line.modules.push(name);
    if (name === 'ldterm') line.modes.reset(fd);
    if (request === ours.I_PUSH) tryToAcquire(machine, fd);
    return 0;
  }

  return {
    fcntl(fd, command, argument) {
      const duplicates = command === ours.F_DUPFD_CLOEXEC;
      const result = linux.fcntl(fd, duplicates ? (real.F_DUPFD_CLOEXEC ?? 0) : command, argument);
      if (duplicates) lines.noteDuplicate(fd, result);
      const handle = lines.handle(fd);
      const isDead = handle?.revoked && facts.revokeLeavesDeadFile;
      // The kernel sets no errno, so any may be found there.
      if (isDead && command === ours.F_GETFL) throw systemError('EINVAL', 'fcntl');
      const complains = facts.setFlagsComplains && command === ours.F_SETFL && handle?.end === 'manager';
      if (complains && !handle.line.subsidiaryIsOpen) throw systemError('ENOTTY', 'fcntl');
      return result;
    },
    ioctl,
    ...createQueues(machine, lines, withModes),
    ...(facts.streams && { streamsIoctl }),
    tcgetattr: (fd) => withModes(fd, 'tcgetattr').line.modes.get(fd),
    tcsetattr(fd, when, bytes) {
      const { end, line } = withModes(fd, 'tcsetattr');
      const asked = (['TCSANOW', 'TCSADRAIN', 'TCSAFLUSH'] as const).find((name) => ours[name] === when);
      if (asked === undefined) throw systemError('EINVAL', 'tcsetattr');
      const action = end === 'manager' && !facts.managerIsTheTerminal ? 'TCSANOW' : asked;
      if (end === 'manager' && facts.managerSetterDiscards) line.discardOutput();
      if (action !== 'TCSANOW' && line.managerIsOpen) {
        line.output.collect();
        // It would wait for this very thread to read the manager.
        if (line.output.backlog > 0) throw systemError('EDEADLK', 'tcsetattr');
      }
      const modes = pointer(bytes, abi.termios.size, 'tcsetattr');
      if (line.managerIsOpen && machine.codec.decode(modes).ICANON) line.input.beforeCanonicalMode();
      const hangsUp = line.modes.set(fd, real[action], modes);
      if (action === 'TCSAFLUSH') line.input.noteFlush();
      if (hangsUp && facts.streams) line.sendEmptyMessage();
    },
  };
}
