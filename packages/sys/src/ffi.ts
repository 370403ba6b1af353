import { fstatSync, statSync } from 'node:fs';
import { constants } from 'node:os';
import { type RawCalls, systemOver } from './calls';
import type { System, SystemName } from './system';
import { TABLE_CPUS, TABLES } from './tables';

export { TABLES };

// biome-ignore lint/suspicious/noExplicitAny: a C function's type is in its declaration string
type CFunction = (...args: unknown[]) => any;

interface Library {
  func(declaration: string): CFunction;
}

/** The part of koffi that is used here. It is an optional peer, so its own types may be absent. */
interface Koffi {
  load(path: string | null): Library;
  errno(): number;
}

const { EINTR, EINPROGRESS, EIO, ENOSYS, EINVAL, ERANGE } = constants.errno;
/** In `struct group`, after two pointers. */
const GROUP_ID_OFFSET = 16;

function attempt<Result>(step: () => Result): Result | undefined {
  try {
    return step();
  } catch {
    return undefined;
  }
}

/** macOS lets codes slip out that are meant for its kernel alone. They are negative, and would read as results. */
function lastFailure(koffi: Koffi, otherwise: number = EIO): number {
  const errno = koffi.errno();
  return errno > 0 ? -errno : -otherwise;
}

function findOpenpty(koffi: Koffi): CFunction | undefined {
  const declaration = 'int openpty(void *manager, void *subsidiary, void *name, void *termios, void *size)';
  for (const library of [null, 'libutil.so', 'libutil.so.7']) {
    const found = attempt(() => koffi.load(library).func(declaration));
    if (found !== undefined) return found;
  }
  return undefined;
}

function bindPtsname(koffi: Koffi, libc: Library, name: SystemName): RawCalls['ptsname'] {
  const reentrant = attempt(() => libc.func('int ptsname_r(int fd, void *name, size_t size)'));
  if (reentrant !== undefined) {
    const path = Buffer.alloc(128);
    return (fd) => {
      const result: number = reentrant(fd, path, path.length);
      // FreeBSD and macOS return -1 and set errno. The others return the error number.
      if (result !== 0) return result < 0 ? lastFailure(koffi, EINVAL) : -result;
      return path.toString('utf8', 0, path.indexOf(0));
    };
  }
  const ptsname = libc.func('const char *ptsname(int fd)');
  const minorOf = ({ rdev }: { rdev: number }): number => (rdev & 0xffff00ff) >>> 0;
  return (fd) => {
    for (let tries = 0; tries < 100; tries++) {
      const path: string | null = ptsname(fd);
      if (path === null) return lastFailure(koffi, EINVAL);
      // OpenBSD's buffer is shared by all threads, and no lock spans workers. A pair's two ends share a minor number.
      if (name !== 'openbsd' || attempt(() => minorOf(statSync(path)) === minorOf(fstatSync(fd)))) return path;
    }
    return -EINVAL;
  };
}

function bindGroupId(libc: Library): RawCalls['groupId'] {
  const getgrnam = libc.func('int getgrnam_r(const char *name, void *entry, void *text, size_t size, void *found)');
  return (group) => {
    const entry = new Uint32Array(16);
    const found = new BigUint64Array(1);
    for (let size = 4096; ; size *= 4) {
      const error: number = getgrnam(group, entry, Buffer.alloc(size), size, found);
      if (found[0] !== 0n) return entry[GROUP_ID_OFFSET / 4];
      if (error !== ERANGE) return undefined;
    }
  };
}

function bind(koffi: Koffi, name: SystemName): RawCalls {
  const libc = koffi.load(null);
  const once =
    (call: CFunction) =>
    (...args: unknown[]): number => {
      const result: number = call(...args);
      return result < 0 ? lastFailure(koffi) : result;
    };
  const declare = (declaration: string): ((...args: unknown[]) => number) => {
    const call = once(libc.func(declaration));
    return (...args) => {
      let result = call(...args);
      while (result === -EINTR) result = call(...args);
      return result;
    };
  };

  // Apple's arm64 passes variadic arguments on the stack, so these three must be declared as they really are.
  const open = declare('int open(const char *path, int flags, ...)');
  const fcntl = declare('int fcntl(int fd, int command, ...)');
  const ioctl = declare('int ioctl(int fd, unsigned long request, ...)');
  const poll = declare('int poll(void *entries, unsigned long count, int timeout)');
  const close = once(libc.func('int close(int fd)'));

  return {
    ...TABLES[name],
    posixOpenpt: declare('int posix_openpt(int flags)'),
    grantpt: declare('int grantpt(int fd)'),
    unlockpt: declare('int unlockpt(int fd)'),
    ptsname: bindPtsname(koffi, libc, name),
    openpty() {
      const openpty = findOpenpty(koffi);
      if (openpty === undefined) return -ENOSYS;
      const [manager, subsidiary] = [new Int32Array(1), new Int32Array(1)];
      return once(openpty)(manager, subsidiary, null, null, null) || [manager[0] ?? -1, subsidiary[0] ?? -1];
    },
    revoke: attempt(() => declare('int revoke(const char *path)')) ?? (() => -ENOSYS),
    open: (path, flags) => open(path, flags, 'int', 0),
    close(fd) {
      // The descriptor is gone even when close is interrupted, so a retry could close somebody else's.
      const result = close(fd);
      return result === -EINTR || result === -EINPROGRESS ? 0 : result;
    },
    fcntl: (fd, command, argument) => fcntl(fd, command, 'int', argument),
    ioctl: (fd, request, argument) =>
      ioctl(fd, request >>> 0, typeof argument === 'number' ? 'long' : 'void *', argument),
    tcgetattr: declare('int tcgetattr(int fd, void *termios)'),
    tcsetattr: declare('int tcsetattr(int fd, int when, const void *termios)'),
    tcflush: declare('int tcflush(int fd, int queue)'),
    tcflow: declare('int tcflow(int fd, int action)'),
    poll(fd, events) {
      // struct pollfd: an int, then two shorts.
      const entry = Int32Array.of(fd, 0);
      const shorts = new Int16Array(entry.buffer);
      shorts[2] = events;
      const result = poll(entry, 1, 0);
      return result < 0 ? result : (shorts[3] ?? 0);
    },
    groupId: bindGroupId(libc),
  };
}

/** The descriptor layer with no addon. */
export function createFfiSystem(name: SystemName): System {
  if (!TABLE_CPUS.includes(process.arch)) throw new Error(`it has no tables for ${process.arch}`);
  // Not a literal, so that bundlers leave the optional peer out.
  const peer = ['kof', 'fi'].join('');
  return systemOver(bind(require(peer), name), name, 'ffi');
}
