import type { Backend, Ends, OpenptyOptions } from '@ptykit/api';
import {
  closingOnFailure,
  configurePair,
  createOwnership,
  createPairOwnership,
  hasCode,
  noneLeft,
  parseOpenFlags,
  requireWritable,
  type Settings,
  type System,
  setNonBlocking,
} from '@ptykit/sys';
import { revoke } from './revoke';
import { nameOf, openNamed } from './subsidiary';
import type { Traits } from './systems';

type Allocation = Pick<Backend, 'openpt' | 'grant' | 'unlock' | 'ptsname' | 'openSubsidiary' | 'openpty' | 'revoke'>;

/** A race is over in microseconds, and a real shortage fails each time at once. */
const OPEN_ATTEMPTS = 16;

/**
 * Keeps a lower number free for the subsidiary, so that a host which is killed loses the manager first (`fdt_invalidate`
 * in kern_descrip.c). If its subsidiary went first, as the last one open, the manager's close would send no SIGHUP.
 */
function aboveNextFree(system: System, openManager: () => number): number {
  let placeholder: number;
  try {
    placeholder = system.open('/dev/null', system.constants.O_RDONLY | system.constants.O_CLOEXEC);
  } catch {
    return openManager();
  }
  try {
    return openManager();
  } finally {
    system.close(placeholder);
  }
}

export function createAllocation(system: System, traits: Traits, settings: Settings): Allocation {
  const { O_RDWR, O_NOCTTY, O_CLOEXEC, F_SETFD, FD_CLOEXEC } = system.constants;
  const settleOwnership = createOwnership(system);
  const tighten = createPairOwnership(system);

  function allocating<Result>(call: () => Result): Result {
    let shortage: unknown;
    for (let attempt = 1; ; attempt++) {
      try {
        return call();
      } catch (cause) {
        const mayPass = hasCode(cause, ...traits.lostRace);
        if (hasCode(cause, ...traits.exhausted)) shortage = cause;
        else if (!mayPass) throw cause;
        if (mayPass && attempt < OPEN_ATTEMPTS) continue;
        throw shortage === undefined ? cause : noneLeft(traits.limitSetting, shortage);
      }
    }
  }

  function moveToLowest(fd: number): number {
    const copy = closingOnFailure(system, [fd], () => system.fcntl(fd, system.constants.F_DUPFD_CLOEXEC ?? 0, 0));
    system.close(Math.max(fd, copy));
    return Math.min(fd, copy);
  }

  function openpt(flags: number): number {
    const { access, nonBlocking } = parseOpenFlags(system, flags, traits.readOnlyManager);
    const opened = allocating(() => system.posixOpenpt(access | O_NOCTTY | (traits.opensCloseOnExec ? O_CLOEXEC : 0)));
    const fd = traits.managerComesSecond ? moveToLowest(opened) : opened;
    return closingOnFailure(system, [fd], () => {
      system.fcntl(fd, F_SETFD, FD_CLOEXEC);
      // Now nothing of ours can be open on the line. Later, a reused one looks as if it had been granted.
      if (traits.grantRevokes) system.grantpt(fd);
      if (nonBlocking) setNonBlocking(system, fd);
      return fd;
    });
  }

  /** Calls grantpt, unless that would kill a subsidiary that is open and is this user's already. */
  function takeOwnership(fd: number, name: string): void {
    if (traits.grantRevokes) {
      const { uid, mode } = system.stat(name);
      // A node that was never granted is root's, and open to all.
      if (uid === system.getuid() && (mode & 0o006) === 0) return;
    }
    system.grantpt(fd);
  }

  function settle(name: string, groupWrite: boolean | undefined): void {
    settleOwnership(system.stat(name), () => name, groupWrite);
  }

  /** By BSD custom openpty gives the tty group and 0620. DragonFly does not start so, and only root can change that. */
  function settleForPair(name: string, groupWrite: boolean | undefined): void {
    try {
      settle(name, groupWrite ?? true);
    } catch (error) {
      if (groupWrite !== undefined || !hasCode(error, 'EACCES')) throw error;
      tighten(system.stat(name), () => name, undefined);
    }
  }

  /** `undefined` if there is no libutil to be found, or it fails and does not say why. */
  function pairFromLibutil({ groupWrite }: OpenptyOptions): Ends | undefined {
    let pair: Omit<Ends, 'name'>;
    try {
      pair = allocating(() => system.openpty());
    } catch (error) {
      // After any failure NetBSD's tries the old device nodes, and reports that they are missing (libutil's pty.c).
      if (hasCode(error, 'ENOSYS', 'ENOENT')) return undefined;
      throw error;
    }
    const both = [pair.manager, pair.subsidiary];
    return closingOnFailure(system, both, () => {
      for (const fd of both) system.fcntl(fd, F_SETFD, FD_CLOEXEC);
      const name = system.ptsname(pair.manager);
      settleForPair(name, groupWrite);
      return { ...pair, name };
    });
  }

  function cutOffEarlierUsers(name: string): void {
    try {
      system.revoke(name);
    } catch (error) {
      // Sandboxes refuse the call.
      if (!traits.freshNodes || !hasCode(error, 'EPERM', 'EACCES')) throw error;
    }
  }

  function pairFromSteps({ groupWrite }: OpenptyOptions): Ends {
    const manager = traits.closesDownward ? aboveNextFree(system, () => openpt(O_RDWR)) : openpt(O_RDWR);
    return closingOnFailure(system, [manager], () => {
      const name = system.ptsname(manager);
      system.grantpt(manager);
      settleForPair(name, groupWrite);
      system.unlockpt(manager);
      // Only here: before grantpt the line is not ours to revoke, and after the open our own descriptor would die.
      cutOffEarlierUsers(name);
      return { manager, subsidiary: openNamed(system, name), name };
    });
  }

  return {
    openpt,
    grant(fd, { groupWrite }) {
      const name = nameOf(system, traits, fd, 'grantpt');
      takeOwnership(fd, name);
      settle(name, groupWrite);
    },
    unlock(fd) {
      nameOf(system, traits, fd, 'unlockpt');
      requireWritable(system, fd);
      system.unlockpt(fd);
    },
    ptsname: (fd) => nameOf(system, traits, fd, 'ptsname'),
    openSubsidiary: (fd) => openNamed(system, nameOf(system, traits, fd, 'open')),
    openpty(options) {
      const ends = (traits.openptyRevokes ? pairFromLibutil(options) : undefined) ?? pairFromSteps(options);
      const termios = traits.pairModes ? { ...traits.pairModes, ...options.termios } : options.termios;
      return configurePair(system, settings, ends, { ...options, termios });
    },
    revoke: (path) => revoke(system, traits, path),
  };
}
