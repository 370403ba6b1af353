import { closingOnFailure, type System, systemError } from '@ptykit/sys';
import type { Handle, Line } from './line';
import type { Lines } from './lines';
import { type Machine, tryToAcquire } from './machine';

type Calls = Pick<System, 'posixOpenpt' | 'grantpt' | 'unlockpt' | 'ptsname' | 'openpty' | 'revoke' | 'open'>;

/** In a row. */
const MOST_RACES_LOST = 3;

/** Runs `allocate` while somebody opens each new subsidiary whenever the system would let them. */
export type Intrude = <Result>(allocate: () => Result) => { result: Result; intruder: number };

export function createAllocation(machine: Machine, lines: Lines): { calls: Calls; intrude: Intrude } {
  const { facts, linux, schedule } = machine;
  const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = linux.constants;
  const closer = { ...linux, close: (fd: number) => lines.close(fd) };
  let intrusion: { handle?: Handle } | undefined;
  let racesLost = 0;

  function letIntruderTry(line: Line): void {
    if (intrusion === undefined || line.locked || (intrusion.handle && !intrusion.handle.revoked)) return;
    if (intrusion.handle !== undefined) lines.close(intrusion.handle.fd);
    intrusion.handle = lines.openSubsidiary(line, O_RDWR | O_NOCTTY | O_CLOEXEC);
  }

  function effectiveFlags(flags: number): number {
    const asked = [
      [facts.closeOnExec, (flags & O_CLOEXEC) !== 0, (given: number) => given & ~O_CLOEXEC],
      [facts.nonBlocking, (flags & O_NONBLOCK) !== 0, (given: number) => given & ~O_NONBLOCK],
      [facts.readOnly, (flags & 3) !== O_RDWR, (given: number) => (given & ~3) | O_RDWR],
    ] as const;
    return asked.reduce((given, [rule, isAsked, lose]) => {
      if (isAsked && rule === 'refused') throw systemError('EINVAL', 'posix_openpt');
      return rule === 'lost' ? lose(given) : given;
    }, flags);
  }

  function race(): void {
    const loses = facts.lostRace.length > 0 && racesLost < MOST_RACES_LOST && schedule.takes('lostRace');
    racesLost = loses ? racesLost + 1 : 0;
    if (loses) throw systemError(facts.lostRace[schedule.below(facts.lostRace.length)] ?? '', 'posix_openpt');
  }

  function createLine(flags: number): Line {
    const first = facts.managerComesSecond ? linux.open('/dev/null', O_RDWR | O_CLOEXEC) : undefined;
    try {
      return lines.create(flags);
    } finally {
      if (first !== undefined) linux.close(first);
    }
  }

  function openManager(flags: number): number {
    const line = createLine(effectiveFlags(flags));
    if (intrusion !== undefined && facts.reusesLines) line.node.assign(facts.granted ?? facts.created);
    const { fd } = line.manager;
    closingOnFailure(closer, [fd], () => {
      if (facts.startsClosed) lines.close(lines.openSubsidiary(line, O_RDWR).fd);
    });
    // A STREAMS manager can itself become the controlling terminal.
    if (facts.streams && (flags & O_NOCTTY) === 0) tryToAcquire(machine, fd);
    letIntruderTry(line);
    return fd;
  }

  function posixOpenpt(flags: number): number {
    race();
    return openManager(flags);
  }

  function lineOf(fd: number, syscall: string, acceptSubsidiary = false): Line {
    const handle = lines.liveHandle(fd, syscall);
    if (handle === undefined) throw systemError(facts.streams ? 'ENOTTY' : facts.notManager, syscall);
    if ((handle.end === 'subsidiary' && !acceptSubsidiary) || handle.line.takeError()) {
      throw systemError(facts.notManager, syscall);
    }
    return handle.line;
  }

  function grant(line: Line): void {
    if (facts.granted !== undefined) line.node.assign(facts.granted);
    if (facts.grantRevokes) line.revoke();
  }

  function grantpt(fd: number): void {
    const line = lineOf(fd, 'grantpt');
    grant(line);
    letIntruderTry(line);
  }

  function unlockpt(fd: number): void {
    if (!facts.unlockChecks) return;
    const line = lineOf(fd, 'unlockpt');
    line.locked = false;
    letIntruderTry(line);
  }

  /** Both descriptors are inheritable, as libutil leaves them. */
  function openpty(): { manager: number; subsidiary: number } {
    if (facts.openpty === 'absent') throw systemError('ENOSYS', 'openpty');
    try {
      return openBothEnds();
    } catch (error) {
      throw facts.openptyFailure === undefined ? error : systemError(facts.openptyFailure, 'openpty');
    }
  }

  function openBothEnds(): { manager: number; subsidiary: number } {
    const manager = posixOpenpt(O_RDWR | O_NOCTTY);
    return closingOnFailure(closer, [manager], () => {
      const line = lineOf(manager, 'openpty');
      grant(line);
      unlockpt(manager);
      if (facts.openpty === 'kernel') line.revoke();
      return { manager, subsidiary: lines.openSubsidiary(line, O_RDWR | O_NOCTTY).fd };
    });
  }

  function revoke(path: string): void {
    if (facts.revokeOfFile === undefined) throw systemError('ENOSYS', 'revoke', path);
    const line = lines.named(path);
    if (line === undefined) {
      linux.stat(path);
      if (facts.revokeOfFile === 'works') return;
      throw systemError(facts.revokeOfFile, 'revoke', path);
    }
    // Only where nothing is open, so that the cases for revoke itself can still run.
    if (facts.sandboxes && !line.subsidiaryIsOpen && schedule.takes('sandbox'))
      throw systemError('EPERM', 'revoke', path);
    line.node.requireOwner('revoke');
    if (facts.revokeDrains && line.subsidiaryIsOpen) {
      line.output.collect();
      // It would wait for this very thread to read the manager.
      if (line.output.backlog > 0) throw systemError('EDEADLK', 'revoke', path);
    }
    line.revoke();
  }

  function open(path: string, flags: number): number {
    if (path === '/dev/ptmx') {
      if (!facts.ptmx) throw systemError('ENOENT', 'open', path);
      // With no race, since this is a case's own call and not the backend's.
      return openManager(facts.closeOnExec === 'refused' ? flags & ~O_CLOEXEC : flags);
    }
    const line = lines.named(path);
    if (line === undefined) return lines.noteOtherFile(linux.open(path, flags));
    line.node.requireReadWrite();
    if (line.locked) throw systemError('EAGAIN', 'open', path);
    return lines.openSubsidiary(line, flags).fd;
  }

  const intrude: Intrude = (allocate) => {
    const current: { handle?: Handle } = {};
    intrusion = current;
    try {
      const result = allocate();
      if (current.handle === undefined) throw new Error('No subsidiary could be opened, so nobody intruded.');
      return { result, intruder: current.handle.fd };
    } finally {
      intrusion = undefined;
    }
  };

  const ptsname = (fd: number): string => lineOf(fd, 'ptsname', facts.ptsnameAcceptsSubsidiary).name;
  return { calls: { posixOpenpt, grantpt, unlockpt, ptsname, openpty, revoke, open }, intrude };
}
