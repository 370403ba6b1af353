import type { PtyError } from '@ptykit/api';
import { failure, hasCode } from '../errors';
import type { System } from '../system';

const ACCESS_MODE = 3;
const FIRST_UNRESERVED = 3;
/** The same on every system. */
const F_DUPFD = 0;

/** Runs `step`, and closes `fds` if it fails. */
export function closingOnFailure<Result>(system: System, fds: readonly number[], step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    for (const fd of fds) system.close(fd);
    throw error;
  }
}

/**
 * Gives `fd` a number above 2, or closes it and throws. A daemon that has closed its standard descriptors may still
 * write to them, and its log would be typed into the terminal.
 */
export function aboveStandard(system: System, fd: number): number {
  if (fd >= FIRST_UNRESERVED) return fd;
  const { F_DUPFD_CLOEXEC = F_DUPFD, F_SETFD, FD_CLOEXEC } = system.constants;
  try {
    const moved = system.fcntl(fd, F_DUPFD_CLOEXEC, FIRST_UNRESERVED);
    if (F_DUPFD_CLOEXEC === F_DUPFD) system.fcntl(moved, F_SETFD, FD_CLOEXEC);
    return moved;
  } finally {
    system.close(fd);
  }
}

/** Splits the flags of `openpt`, and refuses those that only some systems would. */
export function parseOpenFlags(
  { constants }: System,
  flags: number,
  readOnlyManager: boolean,
): { access: number; nonBlocking: boolean } {
  const access = flags & ACCESS_MODE;
  const unknown = flags & ~(ACCESS_MODE | constants.O_NOCTTY | constants.O_NONBLOCK | constants.O_CLOEXEC);
  const details = { syscall: 'posix_openpt' };
  if (unknown !== 0 || access === ACCESS_MODE) {
    const message = `openpt takes an access mode, O_NOCTTY and O_NONBLOCK, not the flags 0x${flags.toString(16)}`;
    throw failure('EINVAL', message, details);
  }
  if (access !== constants.O_RDWR && !readOnlyManager) {
    throw failure('EINVAL', 'this system opens a manager with O_RDWR only', details);
  }
  return { access, nonBlocking: (flags & constants.O_NONBLOCK) !== 0 };
}

export function setNonBlocking(system: System, fd: number): void {
  const { F_GETFL, F_SETFL, O_NONBLOCK } = system.constants;
  try {
    system.fcntl(fd, F_SETFL, system.fcntl(fd, F_GETFL, 0) | O_NONBLOCK);
  } catch (error) {
    // Before macOS 15, a manager whose subsidiary is not open yet answers ENOTTY, but takes the flag all the same.
    if ((system.fcntl(fd, F_GETFL, 0) & O_NONBLOCK) === 0) throw error;
  }
}

export function requireWritable(system: System, fd: number): void {
  if ((system.fcntl(fd, system.constants.F_GETFL, 0) & ACCESS_MODE) === system.constants.O_RDONLY) {
    throw failure('EBADF', `manager ${fd} is not open for writing`, { syscall: 'unlockpt' });
  }
}

/** The call on whose behalf a descriptor is tested for being a manager. */
export type ManagerCall = 'grantpt' | 'unlockpt' | 'ptsname' | 'open';

export function notOpen(fd: number, syscall: string): PtyError {
  return failure('EBADF', `descriptor ${fd} is not open, ${syscall}`, { syscall });
}

/** The error for a descriptor that failed a system's own test for a manager, with `cause` as its answer. */
export function notManager(fd: number, syscall: ManagerCall, cause?: unknown): PtyError {
  if (hasCode(cause, 'EBADF')) return notOpen(fd, syscall);
  const code = syscall === 'grantpt' || syscall === 'unlockpt' ? 'EINVAL' : 'ENOTTY';
  return failure(code, `descriptor ${fd} is not a pseudo-terminal manager, ${syscall}`, { syscall, cause });
}

export function stillLocked(path: string, cause: unknown): PtyError {
  return failure('EIO', `${path} is locked: call unlock() on its manager first`, { syscall: 'open', path, cause });
}

export function noneLeft(setting: string, cause: unknown): PtyError {
  const message = `no pseudo-terminals are left: close some, or raise ${setting}`;
  return failure('EAGAIN', message, { syscall: 'posix_openpt', cause });
}

export function openTerminal(system: System, path: string): number {
  const { O_RDWR, O_NOCTTY, O_CLOEXEC } = system.constants;
  return system.open(path, O_RDWR | O_NOCTTY | O_CLOEXEC);
}

/** The number of terminals in a folder that holds a numbered node for each. */
export function countNodes(system: System, folder: string, pattern: RegExp = /^\d+$/): number | null {
  try {
    return system.readDirectory(folder).filter((name) => pattern.test(name)).length;
  } catch {
    return null;
  }
}
