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
export function openWithModules(system: System, name: string): number {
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

/** A manager passes size requests to ptem, so they fail when no subsidiary is open. */
function subsidiaryIsOpen(system: System, manager: number): boolean {
  const { TIOCGWINSZ, TIOCSWINSZ } = system.constants;
  // Older kernels also refuse to report a size of zero, but they let it be set again.
  return [TIOCGWINSZ, TIOCSWINSZ].some((request) => {
    try {
      system.ioctl(manager, request, new Uint8Array(8));
      return true;
    } catch (error) {
      if (hasCode(error, 'EINVAL')) return false;
      throw error;
    }
  });
}

/** Runs `call` on a subsidiary descriptor, for the requests that a manager does not answer. `fd` is either end. */
export function throughSubsidiary<Result>(system: System, fd: number, call: (subsidiary: number) => Result): Result {
  let name: string;
  try {
    name = system.ptsname(fd);
  } catch {
    return call(fd);
  }
  // Otherwise our close would be the last, which undoes any change and sends the manager an end of output.
  if (!subsidiaryIsOpen(system, fd)) {
    throw failure('ENOTTY', `${name} has no size or modes while it is closed: call openSubsidiary() first`, {
      syscall: 'ioctl',
      path: name,
    });
  }
  const subsidiary = openWithModules(system, name);
  try {
    return call(subsidiary);
  } finally {
    system.close(subsidiary);
  }
}
