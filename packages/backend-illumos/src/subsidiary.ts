import {
  closingOnFailure,
  failure,
  hasCode,
  type ManagerCall,
  notManager,
  openTerminal,
  type System,
  stillLocked,
} from '@ptykit/sys';

/** From the driver upward: the terminal's ioctls, its line discipline, and the old BSD ioctls. */
const MODULES = ['ptem', 'ldterm', 'ttcompat'] as const;

/** libc asks the driver whether this is a manager, and passes on whatever errno the ioctl gave. */
export function nameOf(system: System, fd: number, call: ManagerCall): string {
  try {
    return system.ptsname(fd);
  } catch (cause) {
    throw notManager(fd, call, cause);
  }
}

/** A subsidiary is a bare stream until its modules are pushed. */
function openWithModules(system: System, name: string): number {
  const { I_FIND = 0, __I_PUSH_NOCTTY = 0 } = system.constants;
  let fd: number;
  try {
    fd = openTerminal(system, name);
  } catch (cause) {
    throw hasCode(cause, 'EAGAIN') ? stillLocked(name, cause) : cause;
  }
  return closingOnFailure(system, [fd], () => {
    for (const module of MODULES) {
      const moduleName = Buffer.from(`${module}\0`);
      // Autopush, an XPG4 libc or an earlier open may have done it, and older kernels would stack a second copy.
      if (system.ioctl(fd, I_FIND, moduleName) !== 0) continue;
      // Plain I_PUSH makes this the controlling terminal of a session leader that has none, whatever O_NOCTTY said.
      system.ioctl(fd, __I_PUSH_NOCTTY, moduleName);
    }
    return fd;
  });
}

export function isManager(system: System, fd: number): boolean {
  return subsidiaryNameOf(system, fd) !== undefined;
}

function subsidiaryNameOf(system: System, fd: number): string | undefined {
  try {
    return system.ptsname(fd);
  } catch {
    return undefined;
  }
}

/**
 * Makes a size request on a manager, and returns whether a subsidiary was there to get it. The request queues behind
 * unread input, so it has a time limit.
 */
export function askManager(system: System, manager: number, request: number): boolean {
  try {
    (system.streamsIoctl ?? system.ioctl)(manager, request, new Uint8Array(8));
    return true;
  } catch (error) {
    if (hasCode(error, 'ETIME', 'EINVAL')) return hasCode(error, 'ETIME');
    throw error;
  }
}

/** Opens subsidiaries, and remembers them, since one that is open already answers what its manager cannot. */
export class Subsidiaries {
  readonly #system: System;
  /** A descriptor can be closed behind our back, so an entry counts only while its number is still on that device. */
  readonly #opened = new Map<number, string>();
  readonly #nameByDevice = new Map<number, string>();

  constructor(system: System) {
    this.#system = system;
  }

  open(name: string): number {
    const fd = openWithModules(this.#system, name);
    this.#opened.set(fd, name);
    this.#nameByDevice.set(this.#system.fstat(fd).rdev, name);
    return fd;
  }

  /** A descriptor with flags of its own on the same subsidiary. `undefined` if `fd` is none of ours, or that fails. */
  openAgain(fd: number): number | undefined {
    const name = this.#nameOf(fd);
    try {
      return name === undefined ? undefined : openTerminal(this.#system, name);
    } catch {
      return undefined;
    }
  }

  /** Runs `call` on a subsidiary descriptor, for the requests that a manager does not answer. `fd` is either end. */
  through<Result>(fd: number, call: (subsidiary: number) => Result): Result {
    const system = this.#system;
    const name = subsidiaryNameOf(system, fd);
    if (name === undefined) return call(fd);
    for (const [held, heldName] of this.#opened) {
      if (heldName !== name) continue;
      if (this.#nameOf(held) === name) return call(held);
      this.#opened.delete(held);
    }
    // Otherwise our close would be the last, which undoes any change and sends the manager an end of output.
    // Older kernels refuse to report a size of zero, but they let it be set again.
    const { TIOCGWINSZ, TIOCSWINSZ } = system.constants;
    if (!askManager(system, fd, TIOCGWINSZ) && !askManager(system, fd, TIOCSWINSZ)) {
      const message = `${name} has no size or modes while it is closed: call openSubsidiary() first`;
      throw failure('ENOTTY', message, { syscall: 'ioctl', path: name });
    }
    const subsidiary = openWithModules(system, name);
    try {
      return call(subsidiary);
    } finally {
      system.close(subsidiary);
    }
  }

  #nameOf(fd: number): string | undefined {
    try {
      return this.#nameByDevice.get(this.#system.fstat(fd).rdev);
    } catch {
      return undefined;
    }
  }
}
