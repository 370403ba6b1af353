import { constants } from 'node:fs';
import { type Case, contract, manual } from '../harness/case';
import { expectEqual, expectError } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { freeDescriptors } from '../harness/leaks';
import { Skip } from '../harness/skip';
import { expectGranted, expectGroupWritable, expectPrivate } from './grant';
import { expectCutOff, expectNoControllingTerminal, useUpDescriptors } from './shared';

const OPENPTY = manual('openpty(3)');
const OURS = contract('openpty');

/** The name of a flag that this system lacks. */
export function missingFlag(t: Fixture): string {
  const modes = t.pty.getTermios(t.openpty().subsidiary);
  const name = ['ALTWERASE', 'OLCUC', 'XCASE', 'IUTF8', 'OFILL'].find((flag) => !(flag in modes));
  if (name === undefined) throw new Skip('needs a mode that the system lacks');
  return name;
}

export const openpty: Case[] = [
  {
    id: 'openpty/connected',
    title: 'the two ends are connected',
    spec: OPENPTY,
    run: (t) => t.expectConnected(t.openpty()),
  },
  {
    id: 'openpty/name',
    title: 'the name is that of ptsname',
    spec: OPENPTY,
    run(t) {
      const { manager, name } = t.openpty();
      expectEqual('the name', name, t.pty.ptsname(manager));
    },
  },
  {
    id: 'openpty/independent',
    title: 'two terminals do not hear each other',
    spec: OPENPTY,
    async run(t) {
      const [first, second] = [t.openpty(), t.openpty()];
      await t.write(first.subsidiary, 'first');
      await t.expectConnected(second);
      await t.expectBytes('the first output', first.manager, 'first');
    },
  },
  {
    id: 'openpty/size',
    title: 'the size is applied',
    spec: OPENPTY,
    run(t) {
      const size = { cols: 132, rows: 43, pixelWidth: 1056, pixelHeight: 688 };
      expectEqual('the size', t.pty.getSize(t.openpty({ size }).subsidiary), size);
    },
  },
  {
    id: 'openpty/modes',
    title: 'the modes are applied, and the rest keep their defaults',
    spec: OPENPTY,
    run(t) {
      const termios = { ECHO: false, VINTR: 1 };
      const defaults = t.pty.getTermios(t.openpty().subsidiary);
      expectEqual('the modes', t.pty.getTermios(t.openpty({ termios }).subsidiary), { ...defaults, ...termios });
    },
  },
  {
    id: 'openpty/flags',
    title: 'both ends are read-write, blocking and close-on-exec',
    spec: contract('descriptors'),
    run(t) {
      const { manager, subsidiary } = t.openpty();
      const expected = { access: constants.O_RDWR, nonBlocking: false, closeOnExec: true };
      expectEqual('the manager', t.os.flags(manager), expected);
      expectEqual('the subsidiary', t.os.flags(subsidiary), expected);
    },
  },
  {
    id: 'openpty/granted',
    title: 'the real user owns the subsidiary, with mode 0620 or 0600',
    spec: OPENPTY,
    run: (t) => expectGranted(t, t.openpty().name),
  },
  {
    id: 'openpty/private',
    title: 'groupWrite: false gives mode 0600',
    spec: OURS,
    run: (t) => expectPrivate(t, t.openpty({ groupWrite: false }).name),
  },
  {
    id: 'openpty/group-write',
    title: 'groupWrite: true gives the tty group and mode 0620',
    spec: OURS,
    run: (t) => expectGroupWritable(t, () => t.openpty({ groupWrite: true }).name),
  },
  {
    id: 'openpty/never-controlling',
    title: "neither it nor the settings make the terminal the caller's controlling one",
    spec: OURS,
    isolation: 'session',
    run(t) {
      t.pty.setTermios(t.openpty().manager, { ECHO: false });
      expectNoControllingTerminal(t);
    },
  },
  {
    id: 'openpty/close',
    title: 'close closes both ends, and does nothing a second time',
    spec: OURS,
    run(t) {
      const pair = t.pty.openpty();
      pair.close();
      // These take the numbers that the pair had.
      const successor = t.openpty();
      pair.close();
      return t.expectConnected(successor);
    },
  },
  {
    id: 'openpty/refused-mode',
    title: 'a mode that is refused is reported, and nothing is left open',
    spec: OURS,
    run(t) {
      const termios = { [missingFlag(t)]: true };
      expectError('openpty', 'ERR_PTY_UNSUPPORTED', () => t.openpty({ termios }));
    },
  },
  {
    id: 'openpty/one-descriptor-left',
    title: 'with one descriptor left it is EMFILE, and that one is free again',
    spec: OPENPTY,
    isolation: 'few-descriptors',
    run(t) {
      // Whatever is loaded at first use needs descriptors too.
      t.openpty();
      const [spare = -1] = useUpDescriptors(t);
      t.close(spare);
      expectError('openpty', 'EMFILE', () => t.openpty());
      expectEqual('the free descriptors', freeDescriptors(t.os), [spare]);
    },
  },
  {
    id: 'openpty/earlier-user',
    title: 'whoever had the line open before is cut off',
    spec: OURS,
    needs: ['revoke'],
    async run(t) {
      const { ends, earlier } = t.openptyAfterEarlierUser();
      expectCutOff(t, earlier);
      await t.expectConnected(ends);
    },
  },
];
