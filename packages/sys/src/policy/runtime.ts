import type { JobControl, Runtime, Transfer } from '@ptykit/api';
import { hasCode, systemError } from '../errors';
import type { RawTransfer, System, SystemIo } from '../system';
import { aboveStandard, setNonBlocking } from './descriptors';
import { createJobControl } from './job-control';
import { createRedirection } from './redirection';
import { type StartRules, start } from './start';

type Inspection =
  'foregroundGroup' | 'groupName' | 'sessionMembers' | 'listSessions' | 'workingDirectory' | 'waitsForInput';

/** How a pipe or a socket says that the other side is done, on every system. */
const BROKEN_PIPE = ['EPIPE', 'ECONNRESET'];

/** What a backend must decide about streams and processes. */
export interface RuntimeRules extends StartRules, Pick<Runtime, 'output' | Inspection> {
  mechanism: 'loop' | 'poll';
  /** How a read says that the other side is done: `'zero'`, or an errno's name. */
  endOfReading: readonly string[];
  /** How a write says so. */
  endOfWriting: readonly string[];
  /** For a system that tells this through /proc. */
  handlesSignal?: JobControl['handlesSignal'] | undefined;
}

function interpret({ count, stop }: RawTransfer, endings: readonly string[], syscall: string): Transfer {
  if (stop === 'more') return { count, state: 'more' };
  if (stop === 'EAGAIN') return { count, state: 'wait' };
  return { count, state: endings.includes(stop) || BROKEN_PIPE.includes(stop) ? 'end' : systemError(stop, syscall) };
}

export function createRuntimeFrom(system: System, io: SystemIo, rules: RuntimeRules): Runtime {
  const { listSessions } = rules;
  return {
    output: rules.output,
    foregroundGroup: rules.foregroundGroup,
    groupName: rules.groupName,
    sessionMembers:
      rules.sessionMembers ?? (listSessions && ((session) => listSessions((id) => id === session)(session))),
    listSessions,
    workingDirectory: rules.workingDirectory,
    waitsForInput: rules.waitsForInput,
    redirection: createRedirection(system, io),
    jobControl: createJobControl(system, io, rules.handlesSignal),
    watch(fd, onReady) {
      setNonBlocking(system, fd);
      return io.watch(fd, onReady, rules.mechanism);
    },
    aboveStandard: (fd) => aboveStandard(system, fd),
    setHeld: (fd, held) => io.setHeld(fd, held),
    whileHolding: io.whileHolding?.bind(io),
    read: (fd, into, exhaust) => interpret(io.read(fd, into, exhaust), rules.endOfReading, 'read'),
    write: (fd, bytes) => interpret(io.write(fd, bytes), rules.endOfWriting, 'write'),
    whileNonBlocking(fd, call) {
      const { F_GETFL, F_SETFL, O_NONBLOCK } = system.constants;
      const flags = system.fcntl(fd, F_GETFL, 0);
      if (flags & O_NONBLOCK) return call();
      setNonBlocking(system, fd);
      try {
        return call();
      } finally {
        system.fcntl(fd, F_SETFL, flags);
      }
    },
    hungUp: (fd) => io.hungUp(fd),
    start: (request, onExit) => start(system, io, rules, request, onExit),
    lastStart: io.lastStart,
    kill(pid, signal) {
      try {
        io.kill(pid, signal);
        return true;
      } catch (error) {
        if (hasCode(error, 'ESRCH')) return false;
        throw error;
      }
    },
  };
}

/** TIOCGPGRP, whose answer for "no group" is 0 on most systems and `noGroup` on the rest. */
export function readForegroundGroup(system: System, fd: number, noGroup = 0): number | null {
  const group = new Int32Array(1);
  try {
    system.ioctl(fd, system.constants.TIOCGPGRP, new Uint8Array(group.buffer));
  } catch (error) {
    if (hasCode(error, 'ENOTTY', 'EIO', 'EINVAL')) return null;
    throw error;
  }
  const [id = 0] = group;
  return id <= 0 || id === noGroup ? null : id;
}
