import type { StartMethod } from '@ptykit/api';
import type { RawCalls } from '../calls';
import type { ListedProcess } from '../system';

/** The exports of native/. A call that fails returns the negative errno. */
export interface Addon extends RawCalls {
  /** Fills `into` with the fields of `FileStatus`, as doubles. */
  stat(path: string, into: Uint8Array): number;
  fstat(fd: number, into: Uint8Array): number;

  /** The count times 256, plus why the loop stopped: 0 by choice, 255 at a read of zero, or else an errno. */
  read(fd: number, into: Uint8Array, exhaust: boolean): number;
  readNothing(fd: number): number;
  write(fd: number, from: Uint8Array): number;
  hungUp(fd: number): boolean;
  streamsIoctl(fd: number, request: number, bytes: Uint8Array): number;
  /** Only on illumos. */
  ioctlWithin(fd: number, request: number, argument: number | Uint8Array, ms: number): number;
  openWithin(path: string, flags: number, ms: number): number;
  closeWithin(fd: number, ms: number): number;
  sysctl(name: string): number;
  replace(fd: number, source: number): number;
  /** Returns a pipe that ends once `fd` is closed. */
  closeDetached(fd: number): number;

  /** Any negative number stands for SIGCHLD. poll(2) is always called on the watcher thread. */
  watch(fd: number, onReady: (events: number) => void, usePoll: boolean, onThread: boolean): number;
  setInterest(fd: number, events: number): void;
  setRef(fd: number, keepAlive: boolean): void;
  setHeld(fd: number, held: boolean): void;
  /** While it is on, each new descriptor is held. Returns the setting that it replaces. */
  setHolding(on: boolean): boolean;
  /** From here on, the addon records the descriptors that it opens in this thread. Any other is foreign. */
  trackOpens(): void;
  isForeign(fd: number): boolean;
  unwatch(fd: number): void;
  /** timerfd, on Linux. */
  timerOpen?(): number;
  timerSet?(fd: number, microseconds: number): number;

  /** Returns the pid, or the step that failed and its errno. */
  spawn(plan: Uint8Array): number | [number, number];
  lastStart(): StartMethod;
  /** The file that the addon was loaded from. */
  addonPath(): string | undefined;
  /** Names the helper program, for every thread. Only the first call counts. */
  useHelper(path: string): void;
  /** `undefined` while the child runs, then its exit status, or 256 plus the signal that ended it. */
  reap(pid: number, block: boolean): number | undefined;
  /** The same, but the child stays a zombie. */
  peekExit(pid: number): number | undefined;
  /** The pid of a zombie among all the host's children, or 0. */
  anyExited(): number;
  hasStopped(pid: number): boolean;
  inForeground(fd: number): boolean | undefined;
  pidfdOpen(pid: number): number;
  kill(pid: number, signal: number): number;
  pipe(): [number, number] | number;
  socketPair(): [number, number] | number;
  endWriting(fd: number): number;

  primaryGroup(uid: number): number | undefined;
  processName(pid: number): string | undefined;
  processDirectory(pid: number): string | undefined;
  isExiting(pid: number): boolean | undefined;
  hasExitingMember(group: number): boolean;
  handlesSignal(pid: number, signal: number): boolean;
  sessionOf(pid: number): number;
  /** Those whose session or group has this id, or all for 0. A negative id names a group alone. */
  listProcesses(id: number): ListedProcess[] | number;
  closeOnceSent(fd: number): number;
  isKqueue(fd: number): boolean;
}
