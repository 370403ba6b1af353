import type { Runtime } from './runtime';
import type { Termios, TermiosChanges } from './termios';

/** A window size. Each value is an integer from 0 to 65535. */
export interface Size {
  cols: number;
  rows: number;
  /** 0 when left out. */
  pixelWidth?: number;
  /** 0 when left out. */
  pixelHeight?: number;
}

export interface GrantOptions {
  /**
   * `true`: group `tty` and mode 0620, so that write(1) and wall(1) reach the terminal. `false`: mode 0600.
   * Left out: whichever of the two the system chose.
   */
  groupWrite?: boolean | undefined;
}

export interface OpenptyOptions extends GrantOptions {
  size?: Size | undefined;
  termios?: TermiosChanges | undefined;
}

export interface SetTermiosOptions {
  /**
   * `'now'` (TCSANOW, the default), `'drain'` (TCSADRAIN: once pending output is sent) or `'flush'` (TCSAFLUSH: the
   * same, and unread input is discarded). On a subsidiary, the last two block this thread while output is unread, so
   * something else must be reading the manager. On a manager they do not wait.
   */
  when?: 'now' | 'drain' | 'flush' | undefined;
}

/** Both ends of one terminal. */
export interface Ends {
  readonly manager: number;
  readonly subsidiary: number;
  /** The subsidiary's path. */
  readonly name: string;
}

/** What differs between systems, declared so that programs and tests need not ask for a system's name. */
export interface Capabilities {
  /** `PtyStream` and `spawn` work. */
  readonly streams: boolean;
  /** The subsidiary cannot be opened before `unlock`. */
  readonly lock: boolean;
  /** `revoke` works, and `openpty` cuts off earlier users of the line. */
  readonly revoke: boolean;
  /** `openpt` can open a manager that is not both readable and writable. */
  readonly readOnlyManager: boolean;
  /** Size and modes can be set, and last, while no subsidiary is open. */
  readonly keepsSettings: boolean;
  /** Output stays readable on the manager, for any length of time, after the subsidiary's last close. */
  readonly keepsOutput: boolean;
  /** VMIN and VTIME are stored where VEOF and VEOL are, so only one of the two pairs can be set at a time. */
  readonly sharedControlSlots: boolean;
  /** A line of this many bytes, its newline included, is sure to pass through canonical mode whole. */
  readonly canonicalLineLimit: number;

  // A backend has each of these if it has the member, unless it declares `false`.
  /** `pending`, `discard`, `flow` and `discardInput()` work. */
  readonly queues?: boolean | undefined;
  /** The `stdin`, `stdout` and `fds` options work, and `stderr` takes a descriptor. */
  readonly redirection?: boolean | undefined;
  /** `processes()` and the `'session'` target work. */
  readonly sessions?: boolean | undefined;
  /** `cwd()` can tell. */
  readonly cwd?: boolean | undefined;
  /** `waitingForInput()` can tell. */
  readonly waitingForInput?: boolean | undefined;
  /** `attach()` works. */
  readonly jobControl?: boolean | undefined;
}

export interface BackendInfo {
  /** `'linux'`, `'illumos'`, `'bsd'`, or a third party's choice. */
  readonly name: string;
  /** The operating system that it serves. */
  readonly system: string;
  /** How it reaches the C library: `'addon'` or `'ffi'`. */
  readonly driver: string;
  readonly capabilities: Capabilities;
}

/** How many terminals the system has given out. `null` where it does not say. */
export interface Usage {
  inUse: number | null;
  limit: number | null;
  /** The setting that raises the limit. */
  setting: string;
}

/**
 * The descriptor layer of one family of systems.
 *
 * Every function is synchronous, and receives arguments that are already checked. Descriptors are blocking unless asked
 * otherwise, and always close-on-exec. A manager is any manager, whoever opened it. A closed descriptor is `EBADF`
 * everywhere. Failures are thrown as `PtyError`, with one code for one condition whatever the C library said.
 */
export interface Backend extends BackendInfo {
  /**
   * posix_openpt(3): opens a new manager on the lowest unused descriptor.
   *
   * `flags` are those of `fs.constants`: an access mode, `O_NOCTTY` and `O_NONBLOCK`. The BSDs refuse or drop some of
   * these, so they are set afterwards there. The manager never becomes a controlling terminal.
   *
   * @throws `EAGAIN` if no terminal is left, with the system's own error (`ENOSPC`, `ENOMEM`, `ENXIO`) as `cause`.
   * @throws `EMFILE` or `ENFILE` if no descriptor is left.
   * @throws `EINVAL` for any other flag, or for a mode other than `O_RDWR` without `readOnlyManager`.
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/posix_openpt.html
   */
  openpt(flags: number): number;

  /**
   * grantpt(3): afterwards the real user owns the subsidiary, and its mode is 0620 with group `tty`, or 0600.
   *
   * Most C libraries only check the descriptor and trust the kernel. This inspects the device, and corrects an owner
   * or mode that was wrong from the start or has changed since.
   *
   * @throws `EINVAL` if `fd` is not a manager.
   * @throws `EACCES` if the owner, group or mode cannot be set.
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/grantpt.html
   */
  grant(fd: number, options: GrantOptions): void;

  /**
   * unlockpt(3): lets the subsidiary be opened. Without the `lock` capability it only checks the descriptor.
   *
   * @throws `EBADF` if the manager is not open for writing, which no C library checks.
   * @throws `EINVAL` if `fd` is not a manager.
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/unlockpt.html
   */
  unlock(fd: number): void;

  /**
   * ptsname_r(3): the subsidiary's path, which lasts while the manager is open. Safe from any thread.
   *
   * @throws `ENOTTY` if `fd` is not a manager. That includes a subsidiary, which NetBSD's own call accepts.
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/ptsname.html
   */
  ptsname(fd: number): string;

  /**
   * Opens a manager's subsidiary as a working terminal: with TIOCGPTPEER on Linux, and with its STREAMS modules pushed
   * on illumos. It never becomes the caller's controlling terminal.
   *
   * @throws `ENOTTY` if `fd` is not a manager.
   * @throws `EIO` if the subsidiary is still locked (illumos and macOS say `EAGAIN`).
   */
  openSubsidiary(fd: number): number;

  /**
   * openpty(3): all of the above, then the size and modes. With the `revoke` capability, earlier users of the line are
   * cut off. Unlike the C function it reports a size or mode that was refused. A failure leaves nothing open.
   * An owner or mode that it may not change is left as it is, unless `groupWrite` is given. Neither end is below 3.
   *
   * @see https://man7.org/linux/man-pages/man3/openpty.3.html
   */
  openpty(options: OpenptyOptions): Ends;

  /**
   * tcgetwinsize(3), on either end. Without `keepsSettings`, this and the next three need the subsidiary to be open.
   *
   * @throws `ENOTTY` if `fd` is not a terminal.
   */
  getSize(fd: number): Required<Size>;

  /** tcsetwinsize(3), on either end. A change sends SIGWINCH to the foreground group. */
  setSize(fd: number, size: Size): void;

  /**
   * tcgetattr(3), on either end. The modes are always those of the subsidiary.
   *
   * @throws `ENOTTY` if `fd` is not a terminal.
   */
  getTermios(fd: number): Termios;

  /**
   * tcgetattr(3), the changes, then tcsetattr(3), on either end. Unread output is kept.
   *
   * @throws `ERR_PTY_UNSUPPORTED` for turning on a mode that the system lacks. Turning one off does nothing.
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/tcsetattr.html
   */
  setTermios(fd: number, changes: TermiosChanges, options: SetTermiosOptions): void;

  /**
   * FIONREAD: how many bytes can be read from this descriptor now. In canonical mode, only whole lines count.
   *
   * @throws `ENOTTY` if `fd` is not a terminal. So do the next two.
   */
  pending?(fd: number): number;

  /**
   * tcflush(3), on either end. Input is what was typed and not yet read, and output what the program printed and
   * nobody has read. A subsidiary need not reach output that has already arrived at the manager.
   *
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/tcflush.html
   */
  discard?(fd: number, queue: 'input' | 'output' | 'both'): void;

  /**
   * tcflow(3), on either end: suspends or resumes the program's output, whatever IXON says and whoever stopped it.
   *
   * @see https://pubs.opengroup.org/onlinepubs/9799919799/functions/tcflow.html
   */
  flow?(fd: number, action: 'stop' | 'start'): void;

  /** close(2). */
  close(fd: number): void;

  /**
   * revoke(2): every descriptor open on the terminal at `path`, in any process, stops working. Present with the
   * `revoke` capability.
   *
   * @throws `ENOTTY` if `path` is not a terminal; `EPERM` unless the caller owns it or is root.
   * @see https://man.freebsd.org/cgi/man.cgi?query=revoke&sektion=2
   */
  revoke?(path: string): void;

  usage?(): Usage;

  /** What streams and `spawn` stand on. Present with the `streams` capability. */
  readonly runtime?: Runtime | undefined;
}
