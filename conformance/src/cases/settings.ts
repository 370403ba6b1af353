import { RAW, type TermiosChanges } from '@ptykit/api';
import { type Case, contract, posix } from '../harness/case';
import { expectEqual, expectError, expectFields, succeedsUnless } from '../harness/expect';
import { missingFlag } from './openpty';
import type { End } from './shared';

const WINSIZE = posix('XSH tcsetwinsize');
const TCSETATTR = posix('XSH tcsetattr');
const EITHER_END = contract('size and modes work on either end');
const SIZE = { cols: 101, rows: 37, pixelWidth: 808, pixelHeight: 592 };

function sizeCase(name: string, title: string, spec: string, setOn: End, getOn: End, size = SIZE): Case {
  return {
    id: `settings/${name}`,
    title,
    spec,
    run(t) {
      const ends = t.openpty({ size: { cols: 1, rows: 2, pixelWidth: 3, pixelHeight: 4 } });
      t.pty.setSize(ends[setOn], size);
      expectEqual('the size', t.pty.getSize(ends[getOn]), size);
    },
  };
}

/** Each step is applied in turn, and must change what it names and nothing else. */
function modesCase(
  name: string,
  title: string,
  steps: TermiosChanges[],
  setOn: End = 'subsidiary',
  getOn = setOn,
): Case {
  return {
    id: `settings/${name}`,
    title,
    spec: setOn === getOn ? TCSETATTR : EITHER_END,
    run(t) {
      const ends = t.openpty();
      for (const changes of steps) {
        const expected = { ...t.pty.getTermios(ends[getOn]), ...changes };
        t.pty.setTermios(ends[setOn], changes);
        const actual = t.pty.getTermios(ends[getOn]);
        for (const [mode, value] of Object.entries(expected)) expectFields('a mode', actual, { [mode]: value });
      }
    },
  };
}

const onThenOff = (names: string): TermiosChanges[] =>
  names.split(' ').flatMap((name) => [{ [name]: true }, { [name]: false }]);
const everywhere = (value: number): typeof SIZE => ({
  cols: value,
  rows: value,
  pixelWidth: value,
  pixelHeight: value,
});

function typedAheadCase(when: 'now' | 'drain' | 'flush', title: string, nextLine: string, onManager = false): Case {
  return {
    id: `settings/when-${when}${onManager ? '-manager' : ''}`,
    title,
    spec: onManager ? contract('setTermios') : TCSETATTR,
    async run(t) {
      const { manager, subsidiary } = t.openpty({ termios: { ECHO: true, OPOST: false } });
      await t.write(manager, 'early\n');
      // The echo shows that the line has arrived.
      await t.expectBytes('the echo', manager, 'early\n');
      t.pty.setTermios(onManager ? manager : subsidiary, { ECHO: false }, { when });
      expectFields('the modes', t.pty.getTermios(subsidiary), { ECHO: false });
      await t.write(manager, 'late\n');
      expectEqual('the next line', await t.read(subsidiary, 'a line'), nextLine);
    },
  };
}

export const settings: Case[] = [
  sizeCase('size-to-subsidiary', 'a size set on the manager shows on the subsidiary', WINSIZE, 'manager', 'subsidiary'),
  sizeCase('size-to-manager', 'a size set on the subsidiary shows on the manager', WINSIZE, 'subsidiary', 'manager'),
  sizeCase('size-largest', 'a size can be 65535', WINSIZE, 'subsidiary', 'subsidiary', everywhere(0xffff)),
  sizeCase('size-zero', 'a size can be all zero', EITHER_END, 'manager', 'manager', everywhere(0)),
  {
    id: 'settings/size-without-pixels',
    title: 'pixel sizes that are left out become 0',
    spec: contract('setSize'),
    run(t) {
      const { manager } = t.openpty({ size: SIZE });
      t.pty.setSize(manager, { cols: 9, rows: 7 });
      expectEqual('the size', t.pty.getSize(manager), { cols: 9, rows: 7, pixelWidth: 0, pixelHeight: 0 });
    },
  },
  {
    id: 'settings/defaults',
    title: 'a new terminal is canonical, echoes, and maps line ends',
    spec: contract('openpty'),
    run(t) {
      const expected = {
        ICANON: true,
        ECHO: true,
        ISIG: true,
        ICRNL: true,
        OPOST: true,
        ONLCR: true,
        VEOF: 4,
        VINTR: 3,
      };
      expectFields('the modes', t.pty.getTermios(t.openpty().subsidiary), expected);
    },
  },
  modesCase(
    'modes-to-subsidiary',
    'modes set on the manager show on the subsidiary',
    onThenOff('ECHO'),
    'manager',
    'subsidiary',
  ),
  modesCase(
    'modes-to-manager',
    'modes set on the subsidiary show on the manager',
    onThenOff('ECHO'),
    'subsidiary',
    'manager',
  ),
  modesCase(
    'input-flags',
    'each input flag changes alone',
    onThenOff('IGNBRK BRKINT IGNPAR ISTRIP INLCR IGNCR ICRNL IXON IXANY'),
  ),
  modesCase('output-flags', 'each output flag changes alone', onThenOff('ONLCR OCRNL ONOCR ONLRET OPOST')),
  modesCase(
    'local-flags',
    'each local flag changes alone',
    onThenOff('ISIG IEXTEN ECHO ECHOE ECHOK ECHONL NOFLSH TOSTOP'),
  ),
  modesCase(
    'characters',
    'each special character changes alone',
    'VINTR VQUIT VERASE VKILL VEOF VEOL VSTART VSTOP VSUSP'.split(' ').map((name, index) => ({ [name]: 0x41 + index })),
  ),
  modesCase('disabled-character', 'null disables a character', [{ VINTR: null }, { VINTR: 3 }]),
  modesCase('speed', 'the speed can be set', [{ speed: 19200 }, { speed: 9600 }]),
  {
    id: 'settings/raw',
    title: 'RAW sets all that it names',
    spec: contract('RAW'),
    run: (t) => expectFields('the modes', t.pty.getTermios(t.openpty({ termios: RAW }).subsidiary), RAW),
  },
  {
    id: 'settings/leaving-canonical',
    title: 'clearing ICANON alone leaves MIN at 1 and TIME at 0',
    spec: contract('setTermios'),
    run(t) {
      const { subsidiary } = t.openpty({ termios: { ICANON: false } });
      expectFields('the modes', t.pty.getTermios(subsidiary), { VMIN: 1, VTIME: 0 });
    },
  },
  {
    id: 'settings/back-to-canonical',
    title: 'setting ICANON again brings back EOF and EOL',
    spec: contract('setTermios'),
    run(t) {
      const { subsidiary } = t.openpty({ termios: { ICANON: false, VMIN: 7, VTIME: 9 } });
      t.pty.setTermios(subsidiary, { ICANON: true });
      expectFields('the modes', t.pty.getTermios(subsidiary), { VEOF: 4, VEOL: null });
    },
  },
  {
    id: 'settings/missing-mode',
    title: 'a mode that the system lacks can be turned off, but not on',
    spec: contract('setTermios'),
    run(t) {
      const [flag, { subsidiary }] = [missingFlag(t), t.openpty()];
      t.pty.setTermios(subsidiary, { [flag]: false });
      expectError('setTermios', 'ERR_PTY_UNSUPPORTED', () => t.pty.setTermios(subsidiary, { [flag]: true }));
    },
  },
  typedAheadCase('now', "when: 'now' keeps unread input", 'early\n'),
  typedAheadCase('drain', "when: 'drain' keeps unread input", 'early\n'),
  typedAheadCase('flush', "when: 'flush' discards unread input", 'late\n'),
  typedAheadCase('flush', "when: 'flush' discards it on the manager too", 'late\n', true),
  {
    id: 'settings/unread-output',
    title: 'changes made on the manager keep unread output',
    spec: contract('setTermios'),
    async run(t) {
      const { manager, subsidiary } = t.openpty();
      await t.write(subsidiary, 'before ');
      t.pty.setTermios(manager, { ECHO: false });
      t.pty.setSize(manager, SIZE);
      await t.write(subsidiary, 'after');
      await t.expectBytes('the output', manager, 'before after');
    },
  },
  {
    id: 'settings/before-open',
    title: 'before the subsidiary is open, each call works or is ENOTTY',
    spec: EITHER_END,
    run(t) {
      const manager = t.readyManager();
      succeedsUnless('ENOTTY', () => t.pty.getSize(manager));
      succeedsUnless('ENOTTY', () => t.pty.setSize(manager, SIZE));
      succeedsUnless('ENOTTY', () => t.pty.getTermios(manager));
      if (succeedsUnless('ENOTTY', () => t.pty.setTermios(manager, { ECHO: false }))) {
        expectFields('the modes after a change that succeeded', t.pty.getTermios(manager), { ECHO: false });
      }
      return t.expectConnected({ manager, subsidiary: t.openSubsidiary(manager) });
    },
  },
  {
    id: 'settings/kept-while-closed',
    title: 'size and modes last while no subsidiary is open',
    spec: contract('keepsSettings'),
    needs: ['keepsSettings'],
    run(t) {
      const manager = t.readyManager();
      t.pty.setSize(manager, SIZE);
      t.pty.setTermios(manager, { VINTR: 1 });
      t.close(t.openSubsidiary(manager));
      const subsidiary = t.openSubsidiary(manager);
      expectEqual('the size', t.pty.getSize(subsidiary), SIZE);
      expectFields('the modes', t.pty.getTermios(subsidiary), { VINTR: 1 });
    },
  },
];
