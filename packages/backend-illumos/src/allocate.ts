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
  type SettleOwnership,
  type System,
} from '@ptykit/sys';
import { nameOf, prepareManager } from './manager';
import type { Subsidiaries } from './subsidiary';
import { LIMIT_SETTING } from './usage';

type Allocation = Pick<Backend, 'openpt' | 'grant' | 'unlock' | 'ptsname' | 'openSubsidiary' | 'openpty'>;

export function createAllocation(system: System, subsidiaries: Subsidiaries, settings: Settings): Allocation {
  const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = system.constants;
  const settleOwnership = createOwnership(system);
  const settlePair = createPairOwnership(system);

  function openpt(flags: number): number {
    const { access, nonBlocking } = parseOpenFlags(system, flags, true);
    try {
      // Without O_NOCTTY the manager itself could become our controlling terminal.
      const manager = system.posixOpenpt(access | O_NOCTTY | O_CLOEXEC | (nonBlocking ? O_NONBLOCK : 0));
      prepareManager(system, manager);
      return manager;
    } catch (cause) {
      throw hasCode(cause, 'ENOMEM') ? noneLeft(LIMIT_SETTING, cause) : cause;
    }
  }

  function grant(fd: number, name: string, settle: SettleOwnership, groupWrite: boolean | undefined): void {
    system.grantpt(fd);
    // Without a tty group, grantpt gives write access to the caller's own group.
    settle(system.stat(name), () => name, groupWrite);
  }

  // There is no openpty in libc.
  function openpty(options: OpenptyOptions): Ends {
    const manager = openpt(O_RDWR);
    const ends = closingOnFailure(system, [manager], () => {
      const name = nameOf(system, manager, 'ptsname');
      grant(manager, name, settlePair, options.groupWrite);
      system.unlockpt(manager);
      return { manager, subsidiary: subsidiaries.open(manager, name), name };
    });
    // The modes that were last read under this name are those of an earlier terminal.
    closingOnFailure(system, [manager, ends.subsidiary], () => settings.getTermios(ends.subsidiary));
    return configurePair(system, settings, ends, options);
  }

  return {
    openpt,
    grant: (fd, { groupWrite }) => grant(fd, nameOf(system, fd, 'grantpt'), settleOwnership, groupWrite),
    unlock(fd) {
      nameOf(system, fd, 'unlockpt');
      requireWritable(system, fd);
      system.unlockpt(fd);
    },
    ptsname: (fd) => nameOf(system, fd, 'ptsname'),
    openSubsidiary(fd) {
      const name = nameOf(system, fd, 'open');
      // Somebody else may have opened it.
      prepareManager(system, fd);
      return subsidiaries.open(fd, name);
    },
    openpty,
  };
}
