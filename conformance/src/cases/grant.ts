import { type Case, contract, posix } from '../harness/case';
import { expectEqual, expectFields, expectOneOf, succeedsUnless } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { Skip } from '../harness/skip';

const GRANTPT = posix('XSH grantpt');
const GRANT = contract('grant');
/** Any user but root serves. This one owns nothing on most systems. */
const NOBODY = 65534;

function accessTo(t: Fixture, name: string): { uid: number; gid: number; mode: string } {
  const { uid, gid, mode } = t.os.stat(name);
  return { uid, gid, mode: `0${(mode & 0o7777).toString(8)}` };
}

function openNamed(t: Fixture): { manager: number; name: string } {
  const manager = t.openpt();
  return { manager, name: t.pty.ptsname(manager) };
}

function openGranted(t: Fixture, groupWrite?: boolean): { manager: number; name: string } {
  const terminal = openNamed(t);
  t.pty.grant(terminal.manager, { groupWrite });
  return terminal;
}

export function expectGranted(t: Fixture, name: string): void {
  const { uid, mode } = accessTo(t, name);
  expectEqual('the owner', uid, t.os.getuid());
  expectOneOf('the mode', mode, ['0600', '0620']);
}

export function expectPrivate(t: Fixture, name: string): void {
  expectFields('the subsidiary', accessTo(t, name), { uid: t.os.getuid(), mode: '0600' });
}

/** `allocate` asks for groupWrite, and returns the subsidiary's name. Root is the only one who is sure to get it. */
export function expectGroupWritable(t: Fixture, allocate: () => string): void {
  const gid = t.os.groupId('tty');
  if (gid === undefined) throw new Skip('needs a group named tty');
  const check = (): void => expectFields('the subsidiary', accessTo(t, allocate()), { gid, mode: '0620' });
  if (t.os.geteuid() === 0) check();
  else if (!succeedsUnless('EACCES', check)) throw new Skip('needs root, or the right to use the tty group');
}

export const grant: Case[] = [
  {
    id: 'grant/owner-and-mode',
    title: 'the real user owns the subsidiary, with mode 0620 or 0600',
    spec: GRANTPT,
    run: (t) => expectGranted(t, openGranted(t).name),
  },
  {
    id: 'grant/private',
    title: 'groupWrite: false gives mode 0600',
    spec: GRANT,
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.chmod(name, 0o620);
      t.pty.grant(manager, { groupWrite: false });
      expectPrivate(t, name);
    },
  },
  {
    id: 'grant/group-write',
    title: 'groupWrite: true gives the tty group and mode 0620',
    spec: GRANT,
    run: (t) => expectGroupWritable(t, () => openGranted(t, true).name),
  },
  {
    id: 'grant/loosened-mode',
    title: 'a mode that was loosened is set right again',
    spec: GRANTPT,
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.chmod(name, 0o666);
      t.pty.grant(manager);
      expectGranted(t, name);
    },
  },
  {
    id: 'grant/tightened-mode',
    title: 'the owner gets back the right to read and write',
    spec: GRANTPT,
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.chmod(name, 0);
      t.pty.grant(manager);
      expectGranted(t, name);
    },
  },
  {
    id: 'grant/changed-owner',
    title: 'a subsidiary that was given away is taken back',
    spec: GRANTPT,
    needs: ['root'],
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.chown(name, NOBODY, -1);
      t.pty.grant(manager);
      expectGranted(t, name);
    },
  },
  {
    id: 'grant/other-group',
    title: 'no group but tty keeps the right to write',
    spec: GRANT,
    needs: ['root'],
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.chown(name, -1, NOBODY);
      t.os.chmod(name, 0o620);
      t.pty.grant(manager);
      const { gid, mode } = accessTo(t, name);
      if (mode !== '0600') expectEqual('the subsidiary', { gid, mode }, { gid: t.os.groupId('tty'), mode: '0620' });
    },
  },
  {
    id: 'grant/twice',
    title: 'a second grant leaves owner, group and mode as they were',
    spec: GRANTPT,
    run(t) {
      const { manager, name } = openGranted(t);
      const before = accessTo(t, name);
      t.pty.grant(manager);
      expectEqual('the subsidiary', accessTo(t, name), before);
    },
  },
  {
    id: 'grant/while-open',
    title: 'a second grant leaves an open subsidiary working',
    spec: GRANT,
    run(t) {
      const ends = t.openpty();
      t.pty.grant(ends.manager);
      return t.expectConnected(ends);
    },
  },
  {
    id: 'grant/only-its-own',
    title: 'other terminals are left alone',
    spec: GRANTPT,
    run(t) {
      const [first, second] = [openGranted(t), openGranted(t)];
      t.os.chmod(second.name, 0o400);
      t.pty.grant(first.manager);
      expectEqual("the other subsidiary's mode", accessTo(t, second.name).mode, '0400');
    },
  },
  {
    id: 'grant/real-user',
    title: 'a terminal that was opened under another effective user goes to the real one',
    spec: GRANTPT,
    needs: ['root'],
    isolation: 'session',
    run(t) {
      t.os.seteuid(NOBODY);
      const { manager, name } = openNamed(t);
      t.os.seteuid(0);
      t.pty.grant(manager);
      expectGranted(t, name);
    },
  },
  {
    id: 'grant/not-effective-user',
    title: 'while the effective user differs, the real one gets the terminal, or else it is EACCES',
    spec: GRANTPT,
    needs: ['root'],
    isolation: 'session',
    run(t) {
      t.os.seteuid(NOBODY);
      const { manager, name } = openNamed(t);
      if (succeedsUnless('EACCES', () => t.pty.grant(manager))) expectGranted(t, name);
    },
  },
  {
    id: 'grant/not-permitted',
    title: "an ordinary user gets root's terminal, or else it is EACCES",
    spec: GRANTPT,
    needs: ['root'],
    isolation: 'session',
    run(t) {
      const { manager, name } = openGranted(t);
      t.os.becomeUser(NOBODY, NOBODY);
      if (succeedsUnless('EACCES', () => t.pty.grant(manager))) expectGranted(t, name);
    },
  },
  {
    id: 'grant/group-write-refused',
    title: 'a user outside the tty group gets that group from the system, or else it is EACCES',
    spec: GRANT,
    needs: ['root'],
    isolation: 'session',
    run(t) {
      const gid = t.os.groupId('tty');
      t.os.becomeUser(NOBODY, NOBODY);
      const { manager, name } = openNamed(t);
      if (succeedsUnless('EACCES', () => t.pty.grant(manager, { groupWrite: true }))) {
        expectEqual('the subsidiary', accessTo(t, name), { uid: NOBODY, gid, mode: '0620' });
      } else {
        expectPrivate(t, name);
      }
    },
  },
];
