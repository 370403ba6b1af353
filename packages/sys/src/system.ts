import type { FineTimer, OnExit, ProcessEntry, Readiness, StartMethod, Watcher } from '@ptykit/api';

export type SystemName = 'linux' | 'illumos' | 'freebsd' | 'netbsd' | 'openbsd' | 'dragonfly' | 'darwin';

// biome-ignore format: a list of names
type PortableConstant =
  | 'O_RDONLY' | 'O_WRONLY' | 'O_RDWR' | 'O_NOCTTY' | 'O_NONBLOCK' | 'O_CLOEXEC'
  | 'F_GETFD' | 'F_SETFD' | 'F_GETFL' | 'F_SETFL' | 'FD_CLOEXEC'
  | 'TIOCGWINSZ' | 'TIOCSWINSZ' | 'TIOCSCTTY' | 'TIOCGPGRP' | 'TCSANOW' | 'TCSADRAIN' | 'TCSAFLUSH'
  | 'CSIZE' | 'CS5' | 'CS6' | 'CS7' | 'CS8' | 'VMIN' | 'VTIME' | '_POSIX_VDISABLE';

/** Values from the system's headers, under their C names. A name that the system lacks is absent. */
export type Constants = Readonly<Record<PortableConstant, number> & Partial<Record<string, number>>>;

/** The shape of `struct termios`, in bytes. The four flag words come first, in the order i, o, c, l. */
export interface TermiosLayout {
  readonly size: number;
  /** The width of a flag word, and of a speed. */
  readonly wordSize: number;
  readonly ccOffset: number;
  /** Where c_ispeed is, with c_ospeed after it. Absent where the speed is a code in c_cflag. */
  readonly speedOffset?: number | undefined;
}

export interface Abi {
  readonly constants: Constants;
  readonly termios: TermiosLayout;
}

export interface FileStatus {
  dev: number;
  ino: number;
  rdev: number;
  mode: number;
  uid: number;
  gid: number;
}

/**
 * The C library and kernel, one call to a function, with no policy.
 *
 * A failure throws an error whose `code` is the errno's name, exactly as the system gave it.
 */
export interface System extends Abi {
  readonly name: SystemName;
  readonly driver: string;

  posixOpenpt(flags: number): number;
  grantpt(fd: number): void;
  unlockpt(fd: number): void;
  /** ptsname_r(3) under either of its return conventions, or a guarded ptsname(3). */
  ptsname(fd: number): string;
  /** libutil's openpty(3), found at run time. `ENOSYS` if there is none. */
  openpty(): { manager: number; subsidiary: number };
  /** revoke(2). `ENOSYS` if there is none. */
  revoke(path: string): void;

  open(path: string, flags: number): number;
  close(fd: number): void;
  fcntl(fd: number, command: number, argument: number): number;
  /** A number is passed by value, and bytes by address. */
  ioctl(fd: number, request: number, argument: number | Uint8Array): number;
  /** An ioctl through I_STR, on STREAMS. `ETIME` if it has no answer within a second. */
  streamsIoctl?(fd: number, request: number, bytes: Uint8Array): number;
  /** On STREAMS, where these can sleep behind unread output. The first two are `ETIME` after `ms` milliseconds. */
  readonly timeLimited?:
    | {
        ioctl(fd: number, request: number, argument: number | Uint8Array, ms: number): number;
        open(path: string, flags: number, ms: number): number;
        /** The number is free on return, and a close that takes longer goes on in the background. */
        close(fd: number, ms: number): void;
      }
    | undefined;
  /** The bytes of a `struct termios`. */
  tcgetattr(fd: number): Uint8Array;
  tcsetattr(fd: number, when: number, termios: Uint8Array): void;
  tcflush?(fd: number, queue: number): void;
  tcflow?(fd: number, action: number): void;
  /** poll(2) on one descriptor, with no wait. Gives the events that are ready. */
  poll?(fd: number, events: number): number;

  fstat(fd: number): FileStatus;
  stat(path: string): FileStatus;
  /** -1 leaves an id as it is. */
  chown(path: string, uid: number, gid: number): void;
  chmod(path: string, mode: number): void;
  readFile(path: string): Buffer;
  /** Up to `length` bytes from `position` on. */
  readAt?(path: string, position: number, length: number): Buffer;
  readLink?(path: string): string;
  readDirectory(path: string): string[];
  getuid(): number;
  /** Where the calls are not made by this process. */
  getpid?(): number;
  /** sysctlbyname(3), for a setting that is an `int`. */
  sysctl?(name: string): number;
  /** getgrnam(3). */
  groupId(name: string): number | undefined;

  /** Absent under the ffi driver. */
  readonly io?: SystemIo | undefined;
}

/** One bounded loop of reads or writes. */
export interface RawTransfer {
  count: number;
  /** `'more'` if it stopped by choice, `'zero'` after a read of 0, or else the errno's name. Never `'EINTR'`. */
  stop: string;
}

export interface SpawnRequest {
  candidates: readonly string[];
  argv: readonly string[];
  env: readonly string[];
  cwd: string | undefined;
  /** Becomes descriptors 0 and 1. */
  terminal: number;
  /** Becomes descriptor 2. */
  stderr: number;
  /** The host's descriptor for each of these numbers, which overrules the two above. Only with `SystemIo.sockets`. */
  descriptors?: ReadonlyMap<number, number> | undefined;
  /** The parent's `terminal` is gone before the program runs. Its number then holds something else, to be closed. */
  handOver?: boolean | undefined;
  /** As `StartRequest.monitored`. Only with `SystemIo.jobs`. */
  monitored?: boolean | undefined;
  /** The ioctl that the child makes on `terminal` after setsid(2). */
  acquireRequest: number | undefined;
  /** The child also makes this user the owner of `terminal`. */
  uid: number | undefined;
  gid: number | undefined;
  groups: readonly number[] | undefined;
}

export interface SpawnedChild {
  readonly pid: number;
  setRef(keepAlive: boolean): void;
  /** As `Child.retain`. */
  retain?: (() => (() => void) | undefined) | undefined;
}

export interface ListedProcess extends ProcessEntry {
  /** 0 or less if the system does not tell. */
  session: number;
  /** Its start time, which tells it from a later process with its pid. 0 on a system that always tells the session. */
  started: number;
}

/** The event loop and processes. */
export interface SystemIo {
  /** `'loop'` is epoll, kqueue or an event port, on the event loop if possible. `'poll'` is poll(2), on one shared thread. */
  watch(fd: number, onReady: (events: Readiness) => void, mechanism: 'loop' | 'poll'): Watcher;
  /** timerfd. `undefined` if none can be had now. */
  openFineTimer?: ((onDue: () => void) => FineTimer | undefined) | undefined;
  /** Whether `fd`, which is not watched, is closed when this thread ends. */
  setHeld(fd: number, held: boolean): void;
  /**
   * Each descriptor that `call` opens is held, as by `setHeld`, within the system call that opens it, so that a worker
   * which is terminated meanwhile leaks none. It stays held until it is closed, or `setHeld` lets it go.
   */
  whileHolding?<Result>(call: () => Result): Result;
  read(fd: number, into: Uint8Array, exhaust: boolean): RawTransfer;
  /** read(2) of zero bytes. Gives the name of its errno, if it fails. */
  readNothing?(fd: number): string | undefined;
  write(fd: number, bytes: Uint8Array): RawTransfer;
  /** Whether poll(2) reports POLLHUP or POLLNVAL. */
  hungUp(fd: number): boolean;
  /** close(2) on another thread, for a close that can block. It keeps the event loop alive, unless told not to. */
  closeInBackground(fd: number, done: () => void, keepAlive?: boolean): void;
  /** Has another thread close a terminal once its output is read, or after ten seconds. `false` if `fd` is still open. */
  closeOnceSent?(fd: number): boolean;
  /** dup2(2) from `source` to `fd`, which is close-on-exec afterwards. */
  replace?(fd: number, source: number): void;
  /** A close-on-exec pipe: the reading end, then the writing end. */
  pipe(): [number, number];
  /** vfork(2) to execve(2). A failure names the step as `syscall`. */
  spawn(request: SpawnRequest, onExit: OnExit): SpawnedChild;
  /** As `Runtime.lastStart`. */
  lastStart?: (() => StartMethod) | undefined;
  kill(pid: number, signal: number): void;
  geteuid(): number;
  getegid(): number;
  /** A user's group in the password database. */
  primaryGroup(uid: number): number | undefined;
  /** The kernel's short name for a process, on systems without /proc. */
  processName(pid: number): string | undefined;
  /** A process's working directory, on systems without /proc. */
  processDirectory?(pid: number): string | undefined;
  /** Whether an unreaped child has begun to exit, on systems without /proc. `undefined` if that is hidden. */
  isExiting?(pid: number): boolean | undefined;
  /** Whether a member of a group has begun to exit and is not yet a zombie, on systems without /proc. */
  hasExitingMember?(group: number): boolean;
  /** The living processes whose session or group has this id, on systems without /proc. */
  sessionMembers?(session: number): ProcessEntry[];
  /** The living members of a process group, at less cost. */
  groupMembers?(group: number): ProcessEntry[];
  /** Every living process, on systems without /proc. */
  listProcesses?(): ListedProcess[];
  /** getsid(2), or -1. */
  sessionOf?(pid: number): number;
  /** An implementation that has these also honours `SpawnRequest.monitored`. */
  readonly jobs?:
    | {
        /** Whether the host's group is in the foreground. `undefined` unless `fd` is its controlling terminal. */
        inForeground(fd: number): boolean | undefined;
        /** waitid(2) with WSTOPPED, which reports each stop once. */
        hasStopped(pid: number): boolean;
        /** Whether a process ignores or catches a signal, on systems without /proc. */
        handlesSignal(pid: number, signal: number): boolean;
        /** Whether kevent(2) takes this descriptor. */
        isKqueue?(fd: number): boolean;
      }
    | undefined;
  /** An implementation that has these also honours `SpawnRequest.descriptors`. */
  readonly sockets?:
    | {
        /** A close-on-exec pair of connected stream sockets. */
        pair(): [number, number];
        /** shutdown(2) with SHUT_WR. */
        endWriting(fd: number): void;
      }
    | undefined;
}
