import { type OutputRules, PtyError, type TermiosChanges } from '@ptykit/api';
import type { SystemName } from '@ptykit/sys';

/** How one member of the family differs from the others. */
export interface Traits {
  name: SystemName;
  /** posix_openpt honours O_CLOEXEC. The others refuse it or lose it. */
  opensCloseOnExec: boolean;
  readOnlyManager: boolean;
  /** posix_openpt has another descriptor open meanwhile, so the manager's is not the lowest. */
  managerComesSecond: boolean;
  /** An exit closes descriptors from the highest down. */
  closesDownward?: boolean;
  /** The errnos of posix_openpt when another open raced with it. */
  lostRace: readonly string[];
  /** A subsidiary's node is made for each pair, so that nobody can have it open from before. */
  freshNodes: boolean;
  /** The subsidiary cannot be opened before unlockpt. */
  lock: boolean;
  /** libutil's openpty asks the kernel for both ends, and the kernel revokes the line as it does so. */
  openptyRevokes: boolean;
  /** grantpt revokes the subsidiary, and so kills descriptors that are already open on it. */
  grantRevokes: boolean;
  /** ptsname accepts a subsidiary too. */
  ptsnameAcceptsSubsidiary: boolean;
  /** tcsetattr on the manager throws away unread output. */
  managerSetterFlushes: boolean;
  /** What TIOCGPGRP gives when there is no foreground group. */
  noGroup: number;
  /** `'poll'` where kqueue does not report the end of output. */
  mechanism: 'loop' | 'poll';
  /** What tells the watcher of a subsidiary that it was revoked. */
  revokeWakes: 'kqueue' | 'poll' | 'nothing';
  /** A revoked descriptor says EBADF to a read, and poll(2) never reports it. */
  revokeLeavesDeadFile: boolean;
  /** A revoke waits for unread output. */
  revokeDrains: boolean;
  /** A session's id is not reported once its leader has exited. */
  forgetsSessions?: boolean;
  /** kqueue serves /dev/tty. */
  watchesOwnTerminal: boolean;
  /** A flush of the input wakes a writer who waits for room on the manager. */
  flushWakesWriter: boolean;
  /** Where input is paced: the size of its queue, and the end on which FIONREAD counts it. */
  inputRing?: { size: number; countedOn: 'manager' | 'subsidiary' };
  /** Modes for a new pair, unless the caller names them. */
  pairModes?: TermiosChanges;
  output: OutputRules;
  canonicalLineLimit: number;
  /** The errnos of posix_openpt when no terminal is left, and the way to have more. */
  exhausted: readonly string[];
  limitSetting: string;
  limitSysctl?: string;
  /** The system's own errnos from execve, under the codes that Node gives them. */
  startErrors: Readonly<Record<string, { code: string; errno: number; reason: string }>>;
  /** Where the subsidiaries in use are listed, if anywhere. */
  nodes?: readonly [folder: string, pattern: RegExp];
}

const READ_AHEAD = 1024 * 1024;

/**
 * A last close gives up on unread output after a few seconds at most. But while the parent holds the subsidiary, the
 * child's close is not the last, and its exit waits without limit for the output to be read.
 */
const EXIT_WAITS: OutputRules = { holdSubsidiary: true, readAhead: READ_AHEAD };

/**
 * With the subsidiary open elsewhere, the leader's exit discards unread output at once, so there must be no hold.
 * The last close waits instead, for as long as each second sees some progress.
 */
const CLOSE_WAITS_ON_PROGRESS: OutputRules = { holdSubsidiary: false, readAhead: READ_AHEAD, progressEveryMs: 250 };

const PTS = ['/dev/pts', /^\d+$/] as const;

const USUAL = {
  opensCloseOnExec: false,
  readOnlyManager: false,
  managerComesSecond: false,
  lostRace: [],
  freshNodes: false,
  lock: false,
  openptyRevokes: false,
  grantRevokes: false,
  ptsnameAcceptsSubsidiary: false,
  managerSetterFlushes: true,
  noGroup: 0,
  mechanism: 'loop',
  revokeWakes: 'kqueue',
  revokeLeavesDeadFile: false,
  revokeDrains: false,
  watchesOwnTerminal: true,
  flushWakesWriter: false,
  output: EXIT_WAITS,
  startErrors: {},
  canonicalLineLimit: 1000,
  exhausted: ['ENXIO'],
} as const;

const SYSTEMS: readonly Traits[] = [
  {
    ...USUAL,
    name: 'freebsd',
    opensCloseOnExec: true,
    readOnlyManager: true,
    freshNodes: true,
    managerSetterFlushes: false,
    revokeWakes: 'poll',
    flushWakesWriter: true,
    // The bell rings each time that a write has to wait for room, as in any long paste.
    pairModes: { IMAXBEL: false },
    noGroup: 100_000,
    output: CLOSE_WAITS_ON_PROGRESS,
    canonicalLineLimit: 1900,
    exhausted: ['EAGAIN'],
    limitSetting: 'the pseudoterminals resource limit (ulimit -p, or login.conf)',
    nodes: PTS,
  },
  {
    ...USUAL,
    name: 'netbsd',
    // The sysctl kern.tty.qsize can only make it larger.
    inputRing: { size: 1024, countedOn: 'subsidiary' },
    openptyRevokes: true,
    grantRevokes: true,
    ptsnameAcceptsSubsidiary: true,
    mechanism: 'poll',
    limitSetting: 'the sysctl kern.maxptys',
    limitSysctl: 'kern.maxptys',
    nodes: PTS,
  },
  {
    ...USUAL,
    name: 'openbsd',
    inputRing: { size: 8192, countedOn: 'subsidiary' },
    managerComesSecond: true,
    revokeWakes: 'nothing',
    forgetsSessions: true,
    // ttymalloc in tty.c gives a pty queues of this size.
    canonicalLineLimit: 8192,
    openptyRevokes: true,
    exhausted: ['ENXIO', 'ENOENT'],
    limitSetting: 'the number of device nodes (cd /dev && sh MAKEDEV pty1), up to 992',
  },
  {
    ...USUAL,
    name: 'dragonfly',
    revokeWakes: 'nothing',
    revokeLeavesDeadFile: true,
    revokeDrains: true,
    // Its retyping is sound, but its manager takes no Ctrl-C behind this much input (ptcwrite in tty_pty.c).
    inputRing: { size: 1024, countedOn: 'manager' },
    limitSetting: 'MAXPTYS, which is 1000 and compiled into the kernel',
    nodes: PTS,
  },
  {
    ...USUAL,
    name: 'darwin',
    closesDownward: true,
    inputRing: { size: 1024, countedOn: 'manager' },
    opensCloseOnExec: true,
    readOnlyManager: true,
    // EIO is how the drivers report the kernel's own EREDRIVEOPEN, which is -6.
    lostRace: ['ENXIO', 'EIO'],
    freshNodes: true,
    lock: true,
    watchesOwnTerminal: false,
    startErrors: {
      ERRNO_85: { code: 'EBADEXEC', errno: 85, reason: 'its code signature is missing or wrong, or it is damaged' },
      ERRNO_86: { code: 'EBADARCH', errno: 86, reason: 'it is built for another CPU; an Intel program needs Rosetta' },
      ERRNO_87: { code: 'ESHLIBVERS', errno: 87, reason: 'it needs another version of a shared library' },
      ERRNO_88: { code: 'EBADMACHO', errno: 88, reason: 'it is a malformed Mach-O file' },
    },
    limitSysctl: 'kern.tty.ptmx_max',
    limitSetting: 'the sysctl kern.tty.ptmx_max, up to 999',
    nodes: ['/dev', /^ttys\d{3}$/],
  },
];

export function traitsOf(name: string): Traits {
  const traits = SYSTEMS.find((system) => system.name === name);
  if (traits !== undefined) return traits;
  throw new PtyError(`The bsd backend does not serve ${name}.`, { code: 'ERR_PTY_UNSUPPORTED' });
}
