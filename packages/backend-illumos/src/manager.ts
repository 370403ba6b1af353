import { hasCode, type ManagerCall, notManager, readCount, type System } from '@ptykit/sys';

/** `WERRNONPERSIST`, of stropts.h. */
const FORGET_WRITE_ERRORS = 0x8;
const LDTERM = Buffer.from('ldterm\0');

/** Changes two defaults of a manager's stream head. It never throws. */
export function prepareManager(system: System, manager: number): void {
  const { I_SERROPT = 0, I_SETCLTIME = 0 } = system.constants;
  try {
    // ptm answers any message that finds no subsidiary with an error, which by default fails every later call (ptm.c).
    // That can be the stream head's own refusal of a request that ptem passed on just before its close.
    system.ioctl(manager, I_SERROPT, FORGET_WRITE_ERRORS);
    // A close would wait 15 s for unread input, which the hangup then discards (`strclose`, streamio.c).
    system.ioctl(manager, I_SETCLTIME, new Uint8Array(4));
  } catch {
    // It has such an error already, and the next call will say so.
  }
}

/** The stream head answers this by itself, so it never waits. */
export function hasLineDiscipline(system: System, fd: number): boolean {
  try {
    return system.ioctl(fd, system.constants.I_FIND ?? 0, LDTERM) === 1;
  } catch {
    return false;
  }
}

/** libc asks the driver whether this is a manager, and passes on whatever errno the ioctl gave. */
export function nameOf(system: System, fd: number, call: ManagerCall): string {
  // On a subsidiary that ioctl would wait behind a program's drain. On a manager, this also takes a pending error.
  if (hasLineDiscipline(system, fd)) throw notManager(fd, call);
  try {
    return system.ptsname(fd);
  } catch (cause) {
    if (!hasCode(cause, 'EINVAL')) throw notManager(fd, call, cause);
  }
  // The error of a close that is under way can arrive between those two calls.
  try {
    return system.ptsname(fd);
  } catch (cause) {
    throw notManager(fd, call, cause);
  }
}

/** `undefined` unless `fd` is a manager. */
export function subsidiaryNameOf(system: System, fd: number): string | undefined {
  try {
    return nameOf(system, fd, 'ptsname');
  } catch {
    return undefined;
  }
}

export function isManager(system: System, fd: number): boolean {
  return subsidiaryNameOf(system, fd) !== undefined;
}

/** What a stream head holds, on either end. It never waits. */
export function countUnread(system: System, fd: number): number {
  return readCount(system, fd, system.constants.FIONREAD ?? 0);
}

/**
 * Makes a size request on a manager, and returns whether a subsidiary was there to get it. The request queues behind
 * unread input, so it has a time limit.
 */
export function askManager(system: System, manager: number, request: number): boolean {
  try {
    (system.streamsIoctl ?? system.ioctl)(manager, request, new Uint8Array(8));
    return true;
  } catch (error) {
    if (hasCode(error, 'ETIME', 'EINVAL')) return hasCode(error, 'ETIME');
    throw error;
  }
}

/** This is still true while a last close waits. */
export function hasSubsidiary(system: System, manager: number): boolean {
  // The first refusal can be an error from earlier. Older kernels refuse to report a size of zero, but let it be set again.
  const { TIOCGWINSZ, TIOCSWINSZ } = system.constants;
  return [TIOCGWINSZ, TIOCGWINSZ, TIOCSWINSZ].some((request) => askManager(system, manager, request));
}
