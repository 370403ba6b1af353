/** `READABLE`, `WRITABLE`, both or neither. */
export type Readiness = number;
export const READABLE: Readiness = 1;
export const WRITABLE: Readiness = 2;

/** Level-triggered readiness of one descriptor. If its thread ends first, the descriptor is closed. */
export interface Watcher {
  /** What to be told about. Nothing at first. A hangup reports all that was asked for. */
  setInterest(events: Readiness): void;
  /** Whether an interest keeps the event loop alive. It does at first. */
  setRef(keepAlive: boolean): void;
  /** Stops for good, and leaves the descriptor open. */
  stop(): void;
}

/** A timer for less than a millisecond. It keeps the event loop alive while it is open. */
export interface FineTimer {
  /** Replaces the time that was set, and returns whether it could. Once due, it calls again and again until set or closed. */
  set(microseconds: number): boolean;
  close(): void;
}

/** What one bounded loop of reads or writes achieved. */
export interface Transfer {
  count: number;
  /**
   * `'more'`: it stopped by choice. `'wait'`: it would have blocked. `'end'`: the other side is done, however the
   * system says so. An `Error`: it failed, after `count` bytes.
   */
  state: 'more' | 'wait' | 'end' | Error;
}

export interface StartRequest {
  /** The program as the user named it, for errors. */
  file: string;
  /** The paths to try, in order. */
  candidates: readonly string[];
  argv: readonly string[];
  /** `NAME=value` strings. */
  env: readonly string[];
  cwd: string | undefined;
  /** Becomes the controlling terminal and descriptors 0, 1 and 2. */
  subsidiary: number;
  /** The subsidiary's manager, with which a backend can open it again if a failed start has revoked it. */
  manager?: number | undefined;
  /** Descriptor 2 is a new pipe instead. */
  pipeStderr: boolean;
  /** The host's descriptor for each of these numbers in the child, in place of the terminal. Only with `redirection`. */
  descriptors?: ReadonlyMap<number, number> | undefined;
  /**
   * The session's leader is a monitor, and the program is its foreground job, so that it can be suspended. The monitor
   * passes signals on, and stops and ends as the program does. Only with `jobControl`.
   */
  monitored?: boolean | undefined;
  uid: number | undefined;
  gid: number | undefined;
  groups: readonly number[] | undefined;
}

/** How a child ended: an exit status or a signal's number. The other is `null`. */
export type OnExit = (code: number | null, signal: number | null) => void;

export interface Child {
  readonly pid: number;
  /** The reading end of the pipe, with `pipeStderr`. */
  readonly stderr: number | undefined;
  /** Whether the child keeps the event loop alive. It does at first. */
  setRef(keepAlive: boolean): void;
  /**
   * Puts off the reaping until the returned function is called, so that the ids of the child, its group and its session
   * stay taken after its exit. `onExit` comes as usual. Each call holds the ids by itself, from within `onExit` too.
   * It returns `undefined` if the child is reaped already, as when other native code has waited for it.
   */
  retain?: (() => (() => void) | undefined) | undefined;
}

export interface ProcessEntry {
  pid: number;
  /** The pid of its parent. */
  parent: number;
  /** The id of its process group. */
  group: number;
  /** The program's short name. */
  name: string;
}

/** Gives the processes that a session had when the listing was made. `null` if the system could not tell. */
export type SessionListing = (session: number) => ProcessEntry[] | null;

/** What it takes for the host to stand between a child and a user's shell. */
export interface JobControl {
  /** Whether the host's group is in the foreground. `null` unless `fd` is the host's controlling terminal. */
  inForeground(fd: number): boolean | null;
  /** Whether a read of `fd` would return now, if only with an end of file. */
  hasInput(fd: number): boolean;
  /** Whether an unreaped child has stopped since this was last asked. */
  hasStopped(pid: number): boolean;
  /** Whether a process ignores or catches a signal. `false` if the system cannot tell. */
  handlesSignal(pid: number, signal: number): boolean;
  /** The descriptors above 2 that the host was started with. It holds only until the host opens a file or stream. */
  inherited(): number[];
}

/** How a child was started. */
export interface StartMethod {
  /** `'helper'` is posix_spawn(3) of the helper program, which then executes the child's. */
  method: 'helper' | 'vfork' | 'fork';
  /** The path of the helper program, if one was found. With another method, it did not run. */
  helper?: string | undefined;
}

/** Gives a child descriptors other than its terminal. */
export interface Redirection {
  /** @throws `EBADF` unless the host has `fd` open. */
  check(fd: number): void;
  /** A close-on-exec pipe, which the child reads, writes, or both. */
  open(use: 'reads' | 'writes' | 'both'): { host: number; child: number };
  /** On the host's end of a pipe for both: the child reads to its end, and can still write. */
  endWriting(fd: number): void;
  /** FIONREAD on the host's end of a pipe. It never throws. */
  pending?(fd: number): number;
}

/** For a kernel in which a child that has begun to exit waits, unseen by its parent, until its output is read. */
export interface SlowExit {
  /** Whether a child that is not yet reaped has begun to exit. `null` if the system cannot tell. */
  hasBegun(pid: number): boolean | null;
  /** Whether output waits in the kernel, even if it is stopped and so cannot be read. */
  hasUnsentOutput(manager: number): boolean;
  /** Does what the START character does. It never throws. */
  restartOutput(manager: number): void;
}

/** What the parent must do on this system so that output which is unread when a child exits survives. */
export interface OutputRules {
  /** Keep a subsidiary descriptor open while the child lives. Otherwise it is good only to be closed, after `start`. */
  readonly holdSubsidiary: boolean;
  /** Bytes to go on reading for a paused reader, where a child cannot finish exiting until its output is read. */
  readonly readAhead: number;
  /** Beyond `readAhead`, read one byte this often, where the kernel discards output that makes no progress. */
  readonly progressEveryMs?: number;
  /** Closes the held subsidiary after the exit, where only that pushes the last output through to the manager. */
  readonly closeAndFlush?: (subsidiary: number, done: () => void) => void;
  readonly slowExit?: SlowExit | undefined;
}

/** The part of a backend that involves the event loop and child processes. */
export interface Runtime {
  readonly output: OutputRules;
  /** Makes `fd` non-blocking and watches it. */
  watch(fd: number, onReady: (events: Readiness) => void): Watcher;
  /**
   * With this, the reads of a terminal that prints steadily are batched. Offer it only where the kernel holds 4 KiB of
   * output. It gives `undefined` if no timer can be had now.
   */
  openFineTimer?: ((onDue: () => void) => FineTimer | undefined) | undefined;
  /** Moves `fd` to a number above 2, if it has none, and returns its number. A failure closes it. */
  aboveStandard?(fd: number): number;
  /** Whether `fd`, which is not watched, is closed when this thread ends. */
  setHeld(fd: number, held: boolean): void;
  /** Holds each descriptor that `call` opens, from the open to its close, since a worker can end between any two steps. */
  whileHolding?: (<Result>(call: () => Result) => Result) | undefined;
  /**
   * Reads without blocking, and retries an interrupted read. With `exhaust` it stops only when `into` is full or
   * nothing is left; without, it may stop as soon as more seems unlikely.
   */
  read(fd: number, into: Uint8Array, exhaust: boolean): Transfer;
  /** Writes without blocking, until all is written or no more fits. */
  write(fd: number, bytes: Uint8Array): Transfer;
  /** Runs `call` with `fd` non-blocking, even if somebody who shares the open file has made it blocking again. */
  whileNonBlocking<Result>(fd: number, call: () => Result): Result;
  /** Whether the other end has closed. */
  hungUp(fd: number): boolean;
  /**
   * Starts a program as the leader of a new session, with only the descriptors asked for, default signal handling and an
   * empty mask. `onExit` is called from a later iteration of the event loop, in the same step as the reaping.
   *
   * @throws with `code`, `syscall` and `path` if the program did not start. Nothing is left behind.
   */
  start(request: StartRequest, onExit: OnExit): Child;
  /** How the process's latest child was started. */
  lastStart?: (() => StartMethod) | undefined;
  /** kill(2). `false` if there is no such process or group. */
  kill(pid: number, signal: number): boolean;
  /** Called when the terminal of a living child is closed, to do what a hangup does and the kernel has not. It never throws. */
  completeHangup?(leader: number): void;
  /**
   * For a kernel that does not report a subsidiary's last close. Calls `onEmpty` once nobody is left in a session whose
   * leader has exited, without keeping the event loop alive. Returns the function that stops it.
   */
  watchSession?(session: number, onEmpty: () => void): () => void;
  /** tcgetpgrp(3). `null` if the terminal has no foreground group, or that group has no member left in `session`. */
  foregroundGroup(manager: number, session?: number): number | null;
  /** The short name of the program that a process group runs. Empty if it cannot be found. */
  groupName(group: number): string;

  /**
   * The processes of a session, zombies aside. `null` if the system cannot tell.
   *
   * @throws `EMFILE` or `ENFILE` if listing them needs a descriptor, and none is left.
   */
  sessionMembers?: ((session: number) => ProcessEntry[] | null) | undefined;
  /** The same for many sessions, from one pass over the system's processes. It may leave out any that is not `wanted`. */
  listSessions?: ((wanted: (session: number, pid: number) => boolean) => SessionListing) | undefined;
  /** Whether a member of `group` is exiting, and may still have files open, where a listing leaves such a process out. */
  hasExitingMember?: ((group: number) => boolean) | undefined;
  /** A process's working directory. `null` if it has gone, or the system does not tell this user. */
  workingDirectory?: ((pid: number) => string | null) | undefined;
  /**
   * Whether a process of `group`, in `session`, is blocked until the terminal has input. `null` if the system cannot tell.
   */
  waitsForInput?: ((manager: number, session: number, group: number) => boolean | null) | undefined;
  readonly redirection?: Redirection | undefined;
  readonly jobControl?: JobControl | undefined;
}
