import type { SystemName } from '@ptykit/sys';

export type SimulatedName = Exclude<SystemName, 'linux'>;

/** Who has a subsidiary's device node. The group is `tty`, or else 0. */
export interface NodeRule {
  owner: 'real' | 'effective' | 'root';
  tty: boolean;
  mode: number;
}

/** How long a last close waits for unread output before it discards it. */
export interface Patience {
  ms: number;
  /** Any progress in that time earns as much again. */
  renews?: boolean;
}

/** What posix_openpt does with a flag. */
type FlagRule = 'works' | 'lost' | 'refused';

/** What one system's kernel and C library do, as read in their sources. Nothing here comes from a backend. */
export interface Facts {
  /** Whether /dev/ptmx exists. */
  ptmx: boolean;
  closeOnExec: FlagRule;
  nonBlocking: FlagRule;
  readOnly: FlagRule;
  /** posix_openpt opens the subsidiary and closes it again, so the manager starts at the end of its output. */
  startsClosed: boolean;
  /** posix_openpt has another descriptor open as it takes the manager's. */
  managerComesSecond: boolean;
  noneLeft: string;
  /** What an open that lost a race for a terminal can say. */
  lostRace: readonly string[];
  /** libutil's openpty: one request to the kernel, which revokes the line; the four standard calls; or absent. */
  openpty: 'kernel' | 'steps' | 'absent';
  /** From openpty, whatever the reason. Absent where it gives the reason. */
  openptyFailure?: string;

  created: NodeRule;
  /** Absent where grantpt only checks its descriptor. */
  granted?: NodeRule;
  grantRevokes: boolean;
  /** An open before unlockpt is EAGAIN. */
  lock: boolean;
  /** unlockpt looks at its descriptor. */
  unlockChecks: boolean;
  ptsnameAcceptsSubsidiary: boolean;
  /** From grantpt, unlockpt and ptsname. */
  notManager: string;
  /** From a terminal's ioctls, on /dev/null. */
  notTerminalDevice: string;
  /** From revoke, for a file: an errno, or `'works'`. Absent where there is no revoke. */
  revokeOfFile?: string;
  /** A sandbox can refuse revoke. */
  sandboxes: boolean;
  /** From fstat, for a subsidiary whose manager has closed. Absent where it succeeds. */
  statAfterHangup?: string;
  /** A line that is still open elsewhere is given out again, and keeps its last owner. */
  reusesLines: boolean;
  /** The sysctl that holds the number of terminals. */
  limitSysctl?: string;

  /** The subsidiary is a stream, and a terminal only with modules on it. */
  streams: boolean;
  /** Without O_NOCTTY, an open makes the subsidiary a session leader's terminal. */
  openAcquires: boolean;
  firstOpenZeroesSize: boolean;
  /** What the manager says to requests for size and modes while no subsidiary is open. */
  settingsWhileClosed?: string;
  /** F_SETFL on a manager then says ENOTTY, and sets the flag all the same. */
  setFlagsComplains: boolean;
  managerSetterDiscards: boolean;
  /** On the manager, tcsetattr can drain and flush. */
  managerIsTheTerminal: boolean;
  /** On the manager, FIONREAD counts the input, and not the output. */
  managerCountsInput?: boolean;
  /** The size of a ring that holds the input, and that a return to canonical mode retypes into itself. */
  inputRing?: number;
  /** TIOCGPGRP's answer when there is no foreground group. */
  noGroup: number;

  /** A write to the manager after the last close. `'poisons'`: it is dropped, and later calls are EINVAL. */
  writeWhileClosed: 'accepted' | 'EIO' | 'poisons';
  lastClose: Patience;
  /** What a session leader's exit does about unread output, if the subsidiary is still open elsewhere. */
  exitWhileOpen: 'discards' | 'waits' | 'leaves';
  kqueueReportsEnd: boolean;
  /** FreeBSD drops a subsidiary's events as it revokes it, and says nothing. Its poll(2) reports a hangup. */
  kqueueReportsRevoke: boolean;
  /** Nor does a revoke wake a poll(2) that is waiting. A new one sees it. */
  pollMissesRevoke?: boolean;
  /** Not even a new poll(2) sees a revoke. A read is then EBADF, and F_GETFL fails. */
  revokeLeavesDeadFile?: boolean;
  /** A revoke waits for unread output. */
  revokeDrains?: boolean;
  /** A process's session is reported as 0 once its leader has exited. */
  forgetsSessions?: boolean;
  /** poll(2) stands on kqueue, so it says POLLNVAL for a revoked descriptor, and neither serves /dev/tty. */
  pollIsKqueue: boolean;
  /** The size of an output queue that can fill between the CR and the LF of a newline. */
  splitsNewlinesAt?: number;
  /** A return to canonical mode turns PENDIN on, and tcsetattr cannot turn it off (ttioctl_locked, in tty.c). */
  setsPendin?: boolean;
  /** A flush of the input wakes a writer who waits for room on the manager. */
  flushWakesWriter: boolean;
  /** IMAXBEL is on at first, and rings whenever a write finds the input queue full, though nothing is lost. */
  fullQueueRings?: boolean;
  /** The manager's close sends no SIGHUP with CLOCAL, or while no subsidiary is open. */
  hangupNeedsCarrier: boolean;
  /** No SIGCONT comes with that SIGHUP. */
  hangupLeavesStopped?: boolean;
  /** A foreground group other than the leader's gets SIGTSTP then. */
  hangupStopsJob?: boolean;
  /** From TIOCSCTTY, for a terminal that another session has. Absent where it is EPERM. */
  terminalTaken?: string;
  /** From kill, for a group whose members have all ended and are not all reaped. Absent where it succeeds. */
  killOfEndedGroup?: string;
  /** From a write to a socket whose other end closes during the call. The simulation takes every such close for one. */
  writeDuringClose?: string;
}

const STANDARD_NODE: NodeRule = { owner: 'real', tty: true, mode: 0o620 };
const ROOT_NODE: NodeRule = { owner: 'root', tty: false, mode: 0o600 };

/** What the descendants of 4.4BSD's terminal driver have in common. */
const BSD: Facts = {
  ptmx: true,
  closeOnExec: 'works',
  nonBlocking: 'works',
  readOnly: 'works',
  startsClosed: false,
  managerComesSecond: false,
  noneLeft: 'ENXIO',
  lostRace: [],
  openpty: 'steps',
  created: STANDARD_NODE,
  grantRevokes: false,
  lock: false,
  unlockChecks: true,
  ptsnameAcceptsSubsidiary: false,
  notManager: 'EINVAL',
  notTerminalDevice: 'ENODEV',
  revokeOfFile: 'EINVAL',
  sandboxes: false,
  reusesLines: false,
  streams: false,
  openAcquires: false,
  firstOpenZeroesSize: false,
  setFlagsComplains: false,
  managerSetterDiscards: true,
  managerIsTheTerminal: true,
  noGroup: 0,
  writeWhileClosed: 'EIO',
  lastClose: { ms: 5000 },
  exitWhileOpen: 'waits',
  kqueueReportsEnd: true,
  kqueueReportsRevoke: true,
  pollIsKqueue: false,
  flushWakesWriter: false,
  hangupNeedsCarrier: true,
  hangupLeavesStopped: true,
};

export const FACTS: Readonly<Record<SimulatedName, Facts>> = {
  illumos: {
    ptmx: true,
    closeOnExec: 'works',
    nonBlocking: 'works',
    readOnly: 'works',
    startsClosed: false,
    managerComesSecond: false,
    noneLeft: 'ENOMEM',
    lostRace: [],
    openpty: 'absent',
    created: ROOT_NODE,
    granted: STANDARD_NODE,
    grantRevokes: false,
    lock: true,
    unlockChecks: true,
    ptsnameAcceptsSubsidiary: false,
    notManager: 'EINVAL',
    notTerminalDevice: 'ENXIO',
    sandboxes: false,
    reusesLines: false,
    streams: true,
    openAcquires: true,
    firstOpenZeroesSize: true,
    settingsWhileClosed: 'EINVAL',
    setFlagsComplains: false,
    managerSetterDiscards: false,
    managerIsTheTerminal: false,
    noGroup: 0,
    writeWhileClosed: 'poisons',
    // 15 s for each of three modules.
    lastClose: { ms: 45_000 },
    exitWhileOpen: 'leaves',
    kqueueReportsEnd: true,
    kqueueReportsRevoke: true,
    pollIsKqueue: false,
    flushWakesWriter: true,
    hangupNeedsCarrier: false,
    hangupLeavesStopped: true,
    hangupStopsJob: true,
    terminalTaken: 'ENOTTY',
  },
  freebsd: {
    ...BSD,
    ptmx: false,
    nonBlocking: 'refused',
    noneLeft: 'EAGAIN',
    managerSetterDiscards: false,
    managerIsTheTerminal: false,
    noGroup: 100_000,
    writeWhileClosed: 'accepted',
    lastClose: { ms: 1000, renews: true },
    exitWhileOpen: 'discards',
    flushWakesWriter: true,
    fullQueueRings: true,
    kqueueReportsRevoke: false,
    killOfEndedGroup: 'ESRCH',
  },
  netbsd: {
    ...BSD,
    inputRing: 1024,
    closeOnExec: 'lost',
    nonBlocking: 'lost',
    readOnly: 'lost',
    openpty: 'kernel',
    openptyFailure: 'ENOENT',
    created: { ...ROOT_NODE, mode: 0o666 },
    granted: STANDARD_NODE,
    grantRevokes: true,
    unlockChecks: false,
    ptsnameAcceptsSubsidiary: true,
    notManager: 'ENOTTY',
    revokeOfFile: 'works',
    statAfterHangup: 'ENOENT',
    reusesLines: true,
    limitSysctl: 'kern.maxptys',
    kqueueReportsEnd: false,
  },
  openbsd: {
    ...BSD,
    inputRing: 8192,
    ptmx: false,
    closeOnExec: 'refused',
    nonBlocking: 'refused',
    readOnly: 'refused',
    startsClosed: true,
    managerComesSecond: true,
    openpty: 'kernel',
    revokeOfFile: 'ENOTTY',
    kqueueReportsRevoke: false,
    pollMissesRevoke: true,
    forgetsSessions: true,
    firstOpenZeroesSize: true,
  },
  dragonfly: {
    ...BSD,
    managerCountsInput: true,
    // The source that was read takes it, and a later report says that it is refused. This is the stricter of the two.
    closeOnExec: 'refused',
    created: { owner: 'effective', tty: false, mode: 0o600 },
    firstOpenZeroesSize: true,
    revokeOfFile: 'works',
    kqueueReportsRevoke: false,
    pollMissesRevoke: true,
    revokeLeavesDeadFile: true,
    revokeDrains: true,
    settingsWhileClosed: 'EAGAIN',
    lastClose: { ms: Number.POSITIVE_INFINITY },
  },
  darwin: {
    ...BSD,
    inputRing: 1024,
    managerCountsInput: true,
    created: ROOT_NODE,
    granted: { ...STANDARD_NODE, owner: 'effective' },
    lock: true,
    notManager: 'ENOTTY',
    revokeOfFile: 'ENOTSUP',
    openAcquires: true,
    firstOpenZeroesSize: true,
    settingsWhileClosed: 'ENOTTY',
    // As macOS 14 does.
    setFlagsComplains: true,
    lastClose: { ms: 600 },
    // The second is how the drivers report the kernel's own EREDRIVEOPEN, which is -6.
    lostRace: ['ENXIO', 'EIO'],
    sandboxes: true,
    limitSysctl: 'kern.tty.ptmx_max',
    pollIsKqueue: true,
    splitsNewlinesAt: 1024,
    setsPendin: true,
    killOfEndedGroup: 'EPERM',
    writeDuringClose: 'ENOTCONN',
  },
};
