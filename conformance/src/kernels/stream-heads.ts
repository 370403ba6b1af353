// What a call can sleep behind in STREAMS (streamio.c, ldterm.c and specvnops.c), and the calls that have a time limit.
import { hasCode, type System, systemError } from '@ptykit/sys';
import type { Line } from './line';
import type { Lines } from './lines';
import type { Machine } from './machine';

/** The kernel's 15 s, or for ever, cut short. The sleep is real, since a backend may swallow the error that follows. */
const SLEEP_MS = 5000;
const [FLUSHR, FLUSHW, WERRNONPERSIST] = [1, 2, 8];

function sleep(): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, SLEEP_MS);
}

/**
 * A child's own requests go unseen. So a child whose output is backed up is taken to be in a drain, which holds its
 * stream's one ioctl slot until that output has arrived. It begins the next one in a later iteration of the event loop.
 */
class Drains {
  readonly #underWay = new WeakSet<Line>();
  readonly #justEnded = new WeakSet<Line>();

  holdsSlot(line: Line): boolean {
    if (line.leader === undefined || !line.managerIsOpen || this.#justEnded.has(line)) return false;
    if (line.input.stopped) return line.input.echoWaits;
    // The service procedures run while the caller sleeps.
    if (this.#underWay.has(line)) line.output.deliver();
    else line.output.collect();
    if (line.output.backlog > 0) {
      this.#underWay.add(line);
      return true;
    }
    if (this.#underWay.delete(line)) {
      this.#justEnded.add(line);
      setImmediate(() => this.#justEnded.delete(line));
    }
    return false;
  }
}

export function withStreamHeads({ abi, linux }: Machine, lines: Lines, system: System): System {
  const ours = abi.constants;
  const drains = new Drains();
  const closesAtOnce = new WeakSet<Line>();
  const slotRequests = [ours.TIOCGWINSZ, ours.TIOCSWINSZ, ours.TCXONC];

  function slotIsTaken(fd: number): boolean {
    const handle = lines.handle(fd);
    return handle?.end === 'subsidiary' && drains.holdsSlot(handle.line);
  }

  function inSlot<Rest extends unknown[], Result>(call: (fd: number, ...rest: Rest) => Result) {
    return (fd: number, ...rest: Rest): Result => {
      if (!slotIsTaken(fd)) return call(fd, ...rest);
      sleep();
      throw systemError('ETIME', 'ioctl');
    };
  }

  function ioctl(fd: number, request: number, argument: number | Uint8Array): number {
    if (slotRequests.includes(request)) return inSlot(system.ioctl)(fd, request, argument);
    const handle = lines.handle(fd);
    if (handle?.end !== 'manager') return system.ioctl(fd, request, argument);
    const { line } = handle;
    if (![ours.I_SERROPT, ours.I_SETCLTIME, ours.I_FIND].includes(request)) return system.ioctl(fd, request, argument);
    if (line.takeError()) throw systemError('EINVAL', 'ioctl');
    if (request === ours.I_SERROPT) line.errorsPersist = argument !== WERRNONPERSIST;
    if (request === ours.I_SETCLTIME && (argument as Uint8Array).every((byte) => byte === 0)) closesAtOnce.add(line);
    return 0;
  }

  function request(fd: number, command: number, argument: number | Uint8Array): number {
    if (command === ours.TCGETS) (argument as Uint8Array).set(system.tcgetattr(fd));
    else if (command === ours.TCSANOW) system.tcsetattr(fd, command, argument as Uint8Array);
    else if (command === ours.TCFLSH) system.tcflush?.(fd, argument as number);
    else if (command === ours.TCXONC) system.tcflow?.(fd, argument as number);
    else if (command !== ours.I_FLUSH) return system.ioctl(fd, command, argument);
    return 0;
  }

  const timeLimited: System['timeLimited'] = {
    ioctl(fd, command, argument) {
      // Its message is sent before it waits for the slot.
      if (command === ours.I_FLUSH) {
        if (Number(argument) & FLUSHR) system.tcflush?.(fd, ours.TCIFLUSH ?? 0);
        if (Number(argument) & FLUSHW) system.tcflush?.(fd, ours.TCOFLUSH ?? 0);
      }
      if (slotIsTaken(fd)) throw systemError('ETIME', 'ioctl');
      try {
        return request(fd, command, argument);
      } catch (error) {
        throw hasCode(error, 'EDEADLK') ? systemError('ETIME', 'ioctl') : error;
      }
    },
    open(path, flags) {
      if (lines.named(path)?.isClosing) throw systemError('ETIME', 'open', path);
      return system.open(path, flags);
    },
    close: (fd) => system.io?.closeInBackground(fd, () => {}),
  };

  return {
    ...system,
    timeLimited,
    ioctl,
    ptsname: inSlot(system.ptsname),
    tcgetattr: inSlot(system.tcgetattr),
    tcsetattr: inSlot(system.tcsetattr),
    tcflush: inSlot((fd, queue: number) => system.tcflush?.(fd, queue)),
    tcflow: inSlot((fd, action: number) => system.tcflow?.(fd, action)),
    open(path, flags) {
      if (!lines.named(path)?.isClosing) return system.open(path, flags);
      sleep();
      throw systemError('EDEADLK', 'open', path);
    },
    close(fd) {
      const handle = lines.handle(fd);
      if (handle?.end === 'manager' && !closesAtOnce.has(handle.line) && handle.line.subsidiaryIsOpen) {
        const blocks = (linux.fcntl(fd, linux.constants.F_GETFL, 0) & linux.constants.O_NONBLOCK) === 0;
        if (blocks && handle.line.input.backedUp) sleep();
      }
      system.close(fd);
    },
  };
}
