import type { Backend, Ends, OpenptyOptions } from '@ptykit/api';
import {
  closingOnFailure,
  configurePair,
  createOwnership,
  failure,
  hasCode,
  type ManagerCall,
  noneLeft,
  notManager,
  openTerminal,
  parseOpenFlags,
  requireWritable,
  type Settings,
  type System,
  stillLocked,
} from '@ptykit/sys';
import { LIMIT_SETTING } from './usage';

type Allocation = Pick<Backend, 'openpt' | 'grant' | 'unlock' | 'ptsname' | 'openSubsidiary' | 'openpty'>;

export function createAllocation(system: System, settings: Settings): Allocation {
  const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = system.constants;
  const { O_PATH = 0, TIOCGPTN = 0, TIOCSPTLCK = 0, TIOCGPTPEER = 0 } = system.constants;
  const settleOwnership = createOwnership(system);
  const index = new Uint32Array(1);
  const indexBytes = new Uint8Array(index.buffer);
  const unlocked = new Uint8Array(new ArrayBuffer(4));

  // The ioctls are made directly, since glibc and musl disagree about which errors their wrappers report.
  function nameOf(fd: number, call: ManagerCall): string {
    try {
      system.ioctl(fd, TIOCGPTN, indexBytes);
    } catch (cause) {
      throw notManager(fd, call, cause);
    }
    return `/dev/pts/${index[0]}`;
  }

  /** `undefined` where the ioctl is refused: before Linux 4.13, and in some sandboxes. */
  function openPeer(fd: number, flags: number): number | undefined {
    try {
      return system.ioctl(fd, TIOCGPTPEER, flags | O_CLOEXEC);
    } catch (error) {
      if (hasCode(error, 'EIO', 'EMFILE', 'ENFILE', 'EBUSY')) throw error;
      // The kernel cannot find this manager's devpts. Unless that is the one mounted here, the name is a stranger's.
      if (hasCode(error, 'ENODEV') && !isOnDevice('/dev/ptmx', system.fstat(fd).dev)) {
        const message = `the devpts of manager ${fd} is not mounted here, so its subsidiary is out of reach`;
        throw failure('ENODEV', message, { syscall: 'ioctl', cause: error });
      }
      return undefined;
    }
  }

  function openpt(flags: number): number {
    const { access, nonBlocking } = parseOpenFlags(system, flags, true);
    try {
      return system.posixOpenpt(access | O_NOCTTY | O_CLOEXEC | (nonBlocking ? O_NONBLOCK : 0));
    } catch (cause) {
      // ENOSPC is the kernel's word for it. musl makes that EAGAIN.
      throw hasCode(cause, 'ENOSPC', 'EAGAIN') ? noneLeft(LIMIT_SETTING, cause) : cause;
    }
  }

  function grantByName(name: string, groupWrite: boolean | undefined): void {
    settleOwnership(system.stat(name), () => name, groupWrite);
  }

  function grant(fd: number, groupWrite: boolean | undefined): void {
    const name = nameOf(fd, 'grantpt');
    // A manager from another devpts instance has a name that means a different terminal here. O_PATH finds the
    // real one, even while it is locked, and does not count as an open.
    const node = openPeer(fd, O_PATH);
    if (node === undefined) {
      grantByName(name, groupWrite);
      return;
    }
    try {
      const status = system.fstat(node);
      settleOwnership(status, () => (isOnDevice(name, status.dev) ? name : `/proc/self/fd/${node}`), groupWrite);
    } finally {
      system.close(node);
    }
  }

  function isOnDevice(path: string, device: number): boolean {
    try {
      return system.stat(path).dev === device;
    } catch {
      return false;
    }
  }

  function openNamed(fd: number, name: string): number {
    try {
      return openPeer(fd, O_RDWR | O_NOCTTY) ?? openTerminal(system, name);
    } catch (cause) {
      throw hasCode(cause, 'EIO') ? stillLocked(name, cause) : cause;
    }
  }

  function openpty(options: OpenptyOptions): Ends {
    const manager = openpt(O_RDWR);
    const ends = closingOnFailure(system, [manager], () => {
      const name = nameOf(manager, 'ptsname');
      grantByName(name, options.groupWrite);
      system.ioctl(manager, TIOCSPTLCK, unlocked);
      return { manager, subsidiary: openNamed(manager, name), name };
    });
    return configurePair(system, settings, ends, options);
  }

  return {
    openpt,
    grant: (fd, { groupWrite }) => grant(fd, groupWrite),
    unlock(fd) {
      nameOf(fd, 'unlockpt');
      requireWritable(system, fd);
      system.ioctl(fd, TIOCSPTLCK, unlocked);
    },
    ptsname: (fd) => nameOf(fd, 'ptsname'),
    openSubsidiary: (fd) => openNamed(fd, nameOf(fd, 'open')),
    openpty,
  };
}
