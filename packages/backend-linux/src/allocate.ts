import type { Backend, Ends, OpenptyOptions } from '@ptykit/api';
import {
  closingOnFailure,
  configurePair,
  createOwnership,
  createPairOwnership,
  type FileStatus,
  failure,
  hasCode,
  type ManagerCall,
  notManager,
  openTerminal,
  parseOpenFlags,
  requireWritable,
  type Settings,
  type SettleOwnership,
  type System,
} from '@ptykit/sys';
import { managerRefusal, subsidiaryRefusal } from './refusals';

type Allocation = Pick<Backend, 'openpt' | 'grant' | 'unlock' | 'ptsname' | 'openSubsidiary' | 'openpty'>;

/** The major numbers of subsidiaries. */
const [FIRST_PTS_MAJOR, LAST_PTS_MAJOR] = [136, 143];

export function createAllocation(system: System, settings: Settings): Allocation {
  const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = system.constants;
  const { O_PATH = 0, TIOCGPTN = 0, TIOCSPTLCK = 0, TIOCGPTPEER = 0 } = system.constants;
  const settleOwnership = createOwnership(system);
  const settlePair = createPairOwnership(system);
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

  /** For a descriptor from the user. Linux refuses TIOCGPTN on a subsidiary, but gVisor answers it. */
  function nameOfManager(fd: number, call: ManagerCall): string {
    const name = nameOf(fd, call);
    const major = (system.fstat(fd).rdev >>> 8) & 0xfff;
    if (major >= FIRST_PTS_MAJOR && major <= LAST_PTS_MAJOR) throw notManager(fd, call);
    return name;
  }

  /** `undefined` where the ioctl is refused: before Linux 4.13, and in some sandboxes. */
  function openPeer(fd: number, flags: number): number | undefined {
    try {
      return system.ioctl(fd, TIOCGPTPEER, flags | O_CLOEXEC);
    } catch (error) {
      if (hasCode(error, 'EIO', 'EMFILE', 'ENFILE', 'EBUSY')) throw error;
      // The kernel cannot find this manager's devpts. Unless that is the one mounted here, the name is a stranger's.
      if (hasCode(error, 'ENODEV') && statusOf('/dev/ptmx')?.dev !== system.fstat(fd).dev) {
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
      throw managerRefusal(cause);
    }
  }

  function grant(fd: number, name: string, settle: SettleOwnership, groupWrite: boolean | undefined): void {
    // A manager from another devpts instance has a name that means a different terminal here. O_PATH finds the
    // real one, even while it is locked, and does not count as an open.
    const node = openPeer(fd, O_PATH);
    if (node === undefined) {
      settle(system.stat(name), () => name, groupWrite);
      return;
    }
    try {
      const status = system.fstat(node);
      settle(status, () => (statusOf(name)?.dev === status.dev ? name : `/proc/self/fd/${node}`), groupWrite);
    } finally {
      system.close(node);
    }
  }

  function statusOf(path: string): FileStatus | undefined {
    try {
      return system.stat(path);
    } catch {
      return undefined;
    }
  }

  function openNamed(fd: number, name: string): number {
    try {
      return openPeer(fd, O_RDWR | O_NOCTTY) ?? openTerminal(system, name);
    } catch (cause) {
      throw subsidiaryRefusal(name, cause);
    }
  }

  function openpty(options: OpenptyOptions): Ends {
    const manager = openpt(O_RDWR);
    const ends = closingOnFailure(system, [manager], () => {
      const name = nameOf(manager, 'ptsname');
      // A new manager's name is the quicker way to its subsidiary, unless devpts is mounted somewhere else.
      const status = statusOf(name);
      if (status === undefined) grant(manager, name, settlePair, options.groupWrite);
      else settlePair(status, () => name, options.groupWrite);
      system.ioctl(manager, TIOCSPTLCK, unlocked);
      return { manager, subsidiary: openNamed(manager, name), name };
    });
    return configurePair(system, settings, ends, options);
  }

  return {
    openpt,
    grant: (fd, { groupWrite }) => grant(fd, nameOfManager(fd, 'grantpt'), settleOwnership, groupWrite),
    unlock(fd) {
      nameOfManager(fd, 'unlockpt');
      requireWritable(system, fd);
      system.ioctl(fd, TIOCSPTLCK, unlocked);
    },
    ptsname: (fd) => nameOfManager(fd, 'ptsname'),
    openSubsidiary: (fd) => openNamed(fd, nameOfManager(fd, 'open')),
    openpty,
  };
}
