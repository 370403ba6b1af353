import { constants } from 'node:fs';
import { codeOf } from '@ptykit/api';
import { type Case, contract, posix } from '../harness/case';
import { expectEqual, expectError, expectFields, expectOneOf, Mismatch, succeedsUnless } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { Skip } from '../harness/skip';
import { expectNoControllingTerminal, useUpDescriptors } from './shared';

const { O_RDONLY, O_RDWR, O_NOCTTY, O_NONBLOCK, O_APPEND, S_IFMT, S_IFCHR } = constants;
const OPENPT = posix('XSH posix_openpt');
const PTSNAME = posix('XSH ptsname');
const UNLOCKPT = posix('XSH unlockpt');

/** Calls `open` until it fails. The case has only a few terminals to use up. */
function useUpTerminals<Opened>(open: () => Opened): { opened: Opened[]; error: Error } {
  const opened: Opened[] = [];
  while (opened.length < 16) {
    try {
      opened.push(open());
    } catch (error) {
      return { opened, error: error as Error };
    }
  }
  throw new Mismatch('opening terminals without end', 'a failure', `${opened.length} terminals`);
}

function openStepByStep(t: Fixture, flags?: number): { manager: number; subsidiary: number } {
  const manager = t.readyManager(flags);
  return { manager, subsidiary: t.openSubsidiary(manager) };
}

export const allocation: Case[] = [
  {
    id: 'allocation/steps',
    title: 'openpt, grant, unlock and openSubsidiary give a working terminal',
    spec: OPENPT,
    run: (t) => t.expectConnected(openStepByStep(t)),
  },
  {
    id: 'allocation/foreign-manager',
    title: 'a manager that was opened elsewhere works as well',
    spec: contract('a manager is any manager'),
    run(t) {
      let manager = -1;
      const openPtmx = (): void => {
        manager = t.open('/dev/ptmx');
      };
      if (!succeedsUnless('ENOENT', openPtmx)) throw new Skip('needs /dev/ptmx');
      t.pty.grant(manager);
      t.pty.unlock(manager);
      return t.expectConnected({ manager, subsidiary: t.openSubsidiary(manager) });
    },
  },
  {
    id: 'allocation/lowest-descriptor',
    title: 'the manager takes the lowest unused descriptor',
    spec: OPENPT,
    // In a shared process another thread could take the gap first.
    isolation: 'session',
    run(t) {
      const gap = t.open('/dev/null');
      t.open('/dev/null');
      t.close(gap);
      expectEqual('the descriptor', t.openpt(), gap);
    },
  },
  {
    id: 'allocation/read-write',
    title: 'O_RDWR opens the manager for reading and writing, and blocking',
    spec: OPENPT,
    run: (t) => expectFields('the flags', t.os.flags(t.openpt(O_RDWR)), { access: O_RDWR, nonBlocking: false }),
  },
  {
    id: 'allocation/read-only',
    title: 'O_RDONLY gives a read-only manager where that is declared, and EINVAL elsewhere',
    spec: contract('openpt'),
    run(t) {
      const open = (): number => t.openpt(O_RDONLY | O_NOCTTY);
      if (t.capabilities.readOnlyManager) expectEqual('the access mode', t.os.flags(open()).access, O_RDONLY);
      else expectError('openpt', 'EINVAL', open);
    },
  },
  {
    id: 'allocation/non-blocking',
    title: 'O_NONBLOCK gives a non-blocking manager, and a subsidiary that still blocks',
    spec: contract('openpt'),
    run(t) {
      const { manager, subsidiary } = openStepByStep(t, O_RDWR | O_NOCTTY | O_NONBLOCK);
      expectFields('the manager', t.os.flags(manager), { nonBlocking: true });
      expectFields('the subsidiary', t.os.flags(subsidiary), { nonBlocking: false });
    },
  },
  {
    id: 'allocation/unknown-flag',
    title: 'a flag that has no meaning for a manager is EINVAL',
    spec: OPENPT,
    run: (t) => void expectError('openpt with O_APPEND', 'EINVAL', () => t.openpt(O_RDWR | O_APPEND)),
  },
  {
    id: 'allocation/manager-close-on-exec',
    title: 'the manager is close-on-exec',
    spec: contract('descriptors'),
    run: (t) => expectFields('the flags', t.os.flags(t.openpt()), { closeOnExec: true }),
  },
  {
    id: 'allocation/subsidiary-flags',
    title: 'the subsidiary is read-write and close-on-exec',
    spec: contract('descriptors'),
    run: (t) =>
      expectFields('the flags', t.os.flags(openStepByStep(t).subsidiary), { access: O_RDWR, closeOnExec: true }),
  },
  {
    id: 'allocation/noctty',
    title: 'with O_NOCTTY the manager does not become the controlling terminal',
    spec: OPENPT,
    isolation: 'session',
    run(t) {
      t.openpt(O_RDWR | O_NOCTTY);
      expectNoControllingTerminal(t);
    },
  },
  {
    id: 'allocation/never-controlling',
    title: 'neither end becomes the controlling terminal, even without O_NOCTTY',
    spec: contract('openpt and openSubsidiary'),
    isolation: 'session',
    run(t) {
      openStepByStep(t, O_RDWR);
      expectNoControllingTerminal(t);
    },
  },
  {
    id: 'allocation/distinct-names',
    title: 'terminals that are open together have different names',
    spec: PTSNAME,
    run(t) {
      const names = Array.from({ length: 12 }, () => t.pty.ptsname(t.openpt()));
      expectEqual('the different names', [...new Set(names)], names);
    },
  },
  {
    id: 'allocation/name-is-device',
    title: 'the name is the path of a character device',
    spec: PTSNAME,
    run: (t) => expectEqual('the file type', t.os.stat(t.pty.ptsname(t.readyManager())).mode & S_IFMT, S_IFCHR),
  },
  {
    id: 'allocation/name-opens-subsidiary',
    title: "the name opens this manager's subsidiary, and no other's",
    spec: PTSNAME,
    run(t) {
      const { manager } = openStepByStep(t);
      openStepByStep(t);
      return t.expectConnected({ manager, subsidiary: t.open(t.pty.ptsname(manager)) });
    },
  },
  {
    id: 'allocation/name-is-stable',
    title: 'the name is the same before and after grant, unlock and open',
    spec: PTSNAME,
    run(t) {
      const manager = t.openpt();
      const name = t.pty.ptsname(manager);
      t.pty.grant(manager);
      t.pty.unlock(manager);
      t.openSubsidiary(manager);
      expectEqual('the name', t.pty.ptsname(manager), name);
    },
  },
  {
    id: 'allocation/name-outlives-subsidiary',
    title: 'the name lasts while the manager is open, after the subsidiary has closed',
    spec: contract('ptsname'),
    run(t) {
      const { manager, subsidiary, name } = t.openpty();
      t.close(subsidiary);
      expectEqual('the name', t.pty.ptsname(manager), name);
      expectEqual('the file type', t.os.stat(name).mode & S_IFMT, S_IFCHR);
      expectEqual('whether a new terminal takes that name', t.openpty().name === name, false);
    },
  },
  {
    id: 'allocation/locked-by-name',
    title: 'the name cannot be opened until unlock',
    spec: UNLOCKPT,
    needs: ['lock'],
    run(t) {
      const manager = t.openpt();
      t.pty.grant(manager);
      const open = (): string | undefined => {
        try {
          t.open(t.pty.ptsname(manager));
          return 'success';
        } catch (error) {
          return codeOf(error);
        }
      };
      expectOneOf('an open before unlock', open(), ['EIO', 'EAGAIN']);
      t.pty.unlock(manager);
      expectEqual('an open after unlock', open(), 'success');
    },
  },
  {
    id: 'allocation/locked',
    title: 'openSubsidiary is EIO until unlock',
    spec: contract('openSubsidiary'),
    needs: ['lock'],
    run(t) {
      const manager = t.openpt();
      t.pty.grant(manager);
      expectError('openSubsidiary', 'EIO', () => t.openSubsidiary(manager));
    },
  },
  {
    id: 'allocation/unlock-twice',
    title: 'a second unlock changes nothing',
    spec: UNLOCKPT,
    run(t) {
      const ends = openStepByStep(t);
      t.pty.unlock(ends.manager);
      return t.expectConnected(ends);
    },
  },
  {
    id: 'allocation/second-subsidiary',
    title: 'a second subsidiary descriptor shares the modes of the first',
    spec: contract('openSubsidiary'),
    run(t) {
      const { manager, subsidiary } = t.openpty({ termios: { VINTR: 1 } });
      const second = t.openSubsidiary(manager);
      t.close(subsidiary);
      expectFields('the modes', t.pty.getTermios(second), { VINTR: 1 });
      return t.expectConnected({ manager, subsidiary: second });
    },
  },
  {
    id: 'allocation/no-descriptor-left',
    title: 'with no descriptor left, openpt is EMFILE',
    spec: OPENPT,
    isolation: 'few-descriptors',
    run(t) {
      useUpDescriptors(t);
      expectError('openpt', 'EMFILE', () => t.openpt());
    },
  },
  {
    id: 'allocation/no-terminal-left',
    title: 'with no terminal left, openpt is EAGAIN',
    spec: OPENPT,
    isolation: 'few-terminals',
    run: (t) => expectEqual('the error', codeOf(useUpTerminals(() => t.openpt()).error), 'EAGAIN'),
  },
  {
    id: 'allocation/exhaustion-recovers',
    title: "exhaustion has the system's error as its cause, and closing a terminal ends it",
    spec: contract('openpty'),
    isolation: 'few-terminals',
    async run(t) {
      const { opened, error } = useUpTerminals(() => t.openpty());
      expectEqual('the error', codeOf(error), 'EAGAIN');
      expectEqual("the type of its cause's code", typeof codeOf(error.cause), 'string');
      for (const { manager, subsidiary } of opened) {
        t.close(manager);
        t.close(subsidiary);
      }
      // Some kernels free a terminal a moment after its last close.
      const opens = (): true | undefined => succeedsUnless('EAGAIN', () => t.openpty()) || undefined;
      await t.until('a terminal', opens, () => 'EAGAIN');
    },
  },
];
