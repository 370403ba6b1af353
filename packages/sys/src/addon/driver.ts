import { close } from 'node:fs';
import { checked, checkedValue, systemOver } from '../calls';
import { errnoName } from '../errors';
import type { FileStatus, RawTransfer, System, SystemIo, SystemName } from '../system';
import { setImmediate } from '../timers';
import type { Addon } from './addon';
import { Exits } from './exits';
import { openFineTimer } from './fine-timer';
import { spawn } from './spawn';
import { AddonWatcher, watchOwn } from './watch';

function unpack(outcome: number): RawTransfer {
  const reason = outcome % 256;
  const stop = reason === 0 ? 'more' : reason === 255 ? 'zero' : errnoName(reason);
  return { count: (outcome - reason) / 256, stop };
}

/** Closes a descriptor when the addon has no thread or pipe left to do it with. */
type CloseOnPool = (fd: number, done: () => void) => void;

function closeInBackground(
  addon: Addon,
  closeOnPool: CloseOnPool,
  fd: number,
  done: () => void,
  keepAlive: boolean,
): void {
  const notice = addon.closeDetached(fd);
  if (notice < 0) {
    addon.setHeld(fd, false);
    closeOnPool(fd, () => done());
    return;
  }
  const watcher = watchOwn(addon, notice, () => {
    watcher?.stop();
    done();
  });
  // The close is under way, though we cannot learn when it ends.
  if (watcher === undefined) setImmediate(done);
  else watcher.setRef(keepAlive);
}

function whileHolding<Result>(addon: Addon, call: () => Result): Result {
  const before = addon.setHolding(true);
  try {
    return call();
  } finally {
    addon.setHolding(before);
  }
}

function createIo(addon: Addon, closeOnPool: CloseOnPool): SystemIo {
  const exits = new Exits(addon);
  return {
    watch: (fd, onReady, mechanism) => new AddonWatcher(addon, fd, onReady, mechanism === 'poll'),
    openFineTimer: (onDue) => openFineTimer(addon, onDue),
    setHeld: (fd, held) => addon.setHeld(fd, held),
    whileHolding: (call) => whileHolding(addon, call),
    read: (fd, into, exhaust) => unpack(addon.read(fd, into, exhaust)),
    write: (fd, bytes) => unpack(addon.write(fd, bytes)),
    hungUp: (fd) => addon.hungUp(fd),
    closeInBackground: (fd, done, keepAlive = true) => closeInBackground(addon, closeOnPool, fd, done, keepAlive),
    closeOnceSent: (fd) => addon.closeOnceSent(fd) === 0,
    replace: (fd, source) => void checked(addon.replace(fd, source), 'dup2'),
    pipe: () => checkedValue(addon.pipe(), 'pipe'),
    spawn: (request, onExit) => spawn(addon, exits, request, onExit),
    lastStart: () => addon.lastStart(),
    kill: (pid, signal) => void checked(addon.kill(pid, signal), 'kill'),
    geteuid: () => process.geteuid?.() ?? -1,
    getegid: () => process.getegid?.() ?? -1,
    primaryGroup: (uid) => addon.primaryGroup(uid),
    processName: (pid) => addon.processName(pid),
    processDirectory: (pid) => addon.processDirectory(pid),
    isExiting: (pid) => addon.isExiting(pid),
    hasExitingMember: (group) => addon.hasExitingMember(group),
    sessionOf: (pid) => Math.max(-1, addon.sessionOf(pid)),
    sessionMembers: (session) =>
      checkedValue(addon.listProcesses(session), 'sysctl').map(({ pid, parent, group, name }) => ({
        pid,
        parent,
        group,
        name,
      })),
    groupMembers: (group) => checkedValue(addon.listProcesses(-group), 'sysctl'),
    listProcesses: () => checkedValue(addon.listProcesses(0), 'sysctl'),
    readNothing(fd) {
      const result = addon.readNothing(fd);
      return result < 0 ? errnoName(-result) : undefined;
    },
    jobs: {
      inForeground: (fd) => addon.inForeground(fd),
      hasStopped: (pid) => addon.hasStopped(pid),
      handlesSignal: (pid, signal) => addon.handlesSignal(pid, signal),
      isKqueue: (fd) => addon.isKqueue(fd),
    },
    sockets: {
      pair: () => checkedValue(addon.socketPair(), 'socketpair'),
      endWriting: (fd) => void checked(addon.endWriting(fd), 'shutdown'),
    },
  };
}

const fields = new Float64Array(6);
const fieldBytes = new Uint8Array(fields.buffer);

function statusOf(addon: Addon, file: number | string): FileStatus {
  if (typeof file === 'string') checked(addon.stat(file, fieldBytes), 'stat', file);
  else checked(addon.fstat(file, fieldBytes), 'fstat');
  const field = (index: number): number => fields[index] ?? 0;
  return { dev: field(0), ino: field(1), rdev: field(2), mode: field(3), uid: field(4), gid: field(5) };
}

function timeLimitedCalls(addon: Addon): System['timeLimited'] {
  return {
    ioctl: (fd, request, argument, ms) => checked(addon.ioctlWithin(fd, request, argument, ms), 'ioctl'),
    open: (path, flags, ms) => checked(addon.openWithin(path, flags, ms), 'open', path),
    close: (fd, ms) => void checked(addon.closeWithin(fd, ms), 'close'),
  };
}

/** The systems that are made from one addon share their `io`, and so one SIGCHLD watcher. */
const ioByAddon = new WeakMap<Addon, SystemIo>();

export function createAddonSystem(addon: Addon, name: SystemName, closeOnPool: CloseOnPool = close): System {
  const io = ioByAddon.get(addon) ?? createIo(addon, closeOnPool);
  ioByAddon.set(addon, io);
  const stat = (file: number | string): FileStatus => statusOf(addon, file);
  return {
    ...systemOver(addon, name, 'addon'),
    stat,
    fstat: stat,
    streamsIoctl: (fd, request, bytes) => checked(addon.streamsIoctl(fd, request, bytes), 'ioctl'),
    timeLimited: name === 'illumos' ? timeLimitedCalls(addon) : undefined,
    sysctl: (setting) => checked(addon.sysctl(setting), 'sysctl'),
    io,
  };
}
