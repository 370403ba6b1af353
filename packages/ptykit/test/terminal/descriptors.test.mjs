// What is ours or Linux's alone. The conformance suite covers the portable contract.
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, constants, fstatSync, statSync } from 'node:fs';
import * as pty from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  canMount,
  forbidLeaks,
  inOwnHost,
  isLinux,
  isRoot,
  isSimulated,
  linuxOnly,
  NOBODY,
  privateDevpts,
  thrownBy,
} from '../../../../test/support/index.mjs';

forbidLeaks();

const stty = (fd, ...args) => execFileSync('stty', args, { stdio: [fd, 'pipe', 'pipe'], encoding: 'utf8' });
const ownership = (path) => (({ uid, gid, mode }) => ({ uid, gid, mode: mode & 0o7777 }))(statSync(path));

function withPair(options, use) {
  const pair = pty.openpty(options);
  try {
    use(pair);
  } finally {
    pair.close();
  }
}

describe('against stty', () => {
  test('sizes agree, both ways', () => {
    withPair({ size: { cols: 101, rows: 33 } }, ({ manager, subsidiary }) => {
      expect(stty(subsidiary, 'size')).toBe('33 101\n');
      stty(subsidiary, 'rows', '65535', 'cols', '7');
      expect(pty.getSize(manager)).toEqual({ cols: 7, rows: 65535, pixelWidth: 0, pixelHeight: 0 });
    });
  });

  linuxOnly('every flag that stty knows agrees, both ways', () => {
    withPair({}, ({ manager, subsidiary }) => {
      const shown = () => stty(subsidiary, '-a').split(/\s+/);
      const known = shown().map((word) => word.replace(/^-/, '').toUpperCase());
      // A pseudo-terminal always has CREAD and never PARENB.
      const flags = Object.entries(pty.getTermios(manager)).filter(
        ([name, value]) => typeof value === 'boolean' && known.includes(name) && !['CREAD', 'PARENB'].includes(name),
      );
      expect(flags.length).toBeGreaterThan(35);
      for (const [name, was] of flags) {
        const word = (on) => `${on ? '' : '-'}${name.toLowerCase()}`;
        pty.setTermios(manager, { [name]: !was });
        expect(shown()).toContain(word(!was));
        stty(subsidiary, word(was));
        expect(pty.getTermios(manager)[name], name).toBe(was);
      }
    });
  });

  // A simulated kernel keeps the speed to itself, and stty asks Linux.
  test.skipIf(isSimulated)('characters, timing and speed agree', () => {
    withPair({ termios: { VINTR: 1, VEOF: null, VMIN: 7, VTIME: 9, speed: 115200, TAB3: true } }, ({ subsidiary }) => {
      const shown = stty(subsidiary, '-a');
      for (const part of [
        'intr = ^A',
        'eof = <undef>',
        'min = 7',
        'time = 9',
        'speed 115200',
        isLinux ? ' tab3' : ' oxtabs',
      ]) {
        expect(shown).toContain(part);
      }
    });
  });

  linuxOnly('writing back what was read changes nothing', () => {
    withPair({}, ({ subsidiary }) => {
      stty(subsidiary, 'cr2', 'tab1', '4000000');
      const before = stty(subsidiary, '-g');
      pty.setTermios(subsidiary, pty.getTermios(subsidiary));
      expect(stty(subsidiary, '-g')).toBe(before);
    });
  });
});

test('a mode that the system lacks can be turned off, but not on', () => {
  withPair({}, ({ manager }) => {
    pty.setTermios(manager, { ALTWERASE: false, VERASE2: null });
    expect(thrownBy(() => pty.setTermios(manager, { ECHO: false, VERASE2: 20 }))).toMatchObject({
      code: 'ERR_PTY_UNSUPPORTED',
    });
    expect(pty.getTermios(manager).ECHO).toBe(true);
  });
});

test('errors have the fields of Node errors', () => {
  const error = thrownBy(() => pty.unlock(9999));
  expect(error).toBeInstanceOf(pty.PtyError);
  expect(error).toMatchObject({ name: 'PtyError', code: 'EBADF', errno: -9, syscall: 'unlockpt' });
});

test('flags that would create or truncate a file are refused', () => {
  expect(thrownBy(() => pty.openpt(constants.O_RDWR | constants.O_CREAT)).code).toBe('EINVAL');
});

linuxOnly('revoke says that Linux has none', () => {
  expect(thrownBy(() => pty.revoke('/dev/null')).code).toBe('ERR_PTY_UNSUPPORTED');
});

test('a second close of a pair leaves the new owners of its numbers alone', () => {
  const { close, manager } = pty.openpty();
  close();
  withPair({}, (successor) => {
    expect(successor.manager).toBe(manager);
    close();
    expect(fstatSync(manager).isCharacterDevice()).toBe(true);
  });
});

test.each([
  [() => pty.grant('3'), TypeError, 'ERR_INVALID_ARG_TYPE', '"fd" must be a number. Received "3"'],
  [() => pty.close(-1), RangeError, 'ERR_OUT_OF_RANGE', 'Received -1'],
  [() => pty.ptsname(2 ** 32), RangeError, 'ERR_OUT_OF_RANGE', 'Received 4294967296'],
  [() => pty.openpt('r+'), TypeError, 'ERR_INVALID_ARG_TYPE', '"flags"'],
  [() => pty.openpty(null), TypeError, 'ERR_INVALID_ARG_TYPE', '"options"'],
  [() => pty.openpty({ cols: 80 }), TypeError, 'ERR_INVALID_ARG_VALUE', 'Received "cols"'],
  [() => pty.openpty({ size: { cols: 80 } }), TypeError, 'ERR_INVALID_ARG_TYPE', '"size.rows"'],
  [() => pty.openpty({ size: { cols: Number.NaN, rows: 1 } }), RangeError, 'ERR_OUT_OF_RANGE', 'Received NaN'],
  [() => pty.openpty({ groupWrite: 1 }), TypeError, 'ERR_INVALID_ARG_TYPE', '"groupWrite"'],
  [() => pty.openpty({ termios: { echo: false } }), TypeError, 'ERR_INVALID_ARG_VALUE', 'Received "echo"'],
  [() => pty.openpty({ termios: { ECHO: 0 } }), TypeError, 'ERR_INVALID_ARG_TYPE', '"termios.ECHO"'],
  [() => pty.openpty({ termios: { VINTR: 256 } }), RangeError, 'ERR_OUT_OF_RANGE', '"termios.VINTR"'],
  [() => pty.openpty({ termios: { speed: 0 } }), RangeError, 'ERR_OUT_OF_RANGE', '"termios.speed"'],
  [() => pty.openpty({ termios: { speed: 2 ** 32 } }), RangeError, 'ERR_OUT_OF_RANGE', '"termios.speed"'],
  [() => pty.setTermios(0, {}, { when: 'later' }), TypeError, 'ERR_INVALID_ARG_VALUE', '"when"'],
  [() => pty.createPty({}), TypeError, 'ERR_INVALID_ARG_TYPE', '"backend.openpt"'],
])('bad argument %#', (call, type, code, message) => {
  const error = thrownBy(call);
  expect(error).toBeInstanceOf(type);
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
});

describe('grant', () => {
  linuxOnly.runIf(isRoot)('undoes a change of owner and mode', () => {
    withPair({}, ({ manager, name }) => {
      chownSync(name, NOBODY, NOBODY);
      chmodSync(name, 0o666);
      pty.grant(manager);
      expect(ownership(name)).toMatchObject({ uid: 0, mode: 0o600 });
      pty.grant(manager, { groupWrite: true });
      expect(ownership(name)).toEqual({ uid: 0, gid: 5, mode: 0o620 });
    });
  });

  test.skipIf(!canMount).each([
    ['gid=5,mode=620', { gid: 5, mode: 0o620 }],
    ['gid=5,mode=666', { gid: 5, mode: 0o620 }],
    ['gid=7,mode=620', { gid: 7, mode: 0o600 }],
    ['uid=1,mode=644', { gid: 0, mode: 0o600 }],
  ])('on a devpts with %s', async (mount, expected) => {
    const status = await inOwnHost(({ openpty }) => require('node:fs').statSync(openpty().name), privateDevpts(mount));
    expect({ uid: status.uid, gid: status.gid, mode: status.mode & 0o7777 }).toEqual({ uid: 0, ...expected });
  });

  test.skipIf(!canMount || process.env.PTYKIT_TEST_OLD_KERNEL)(
    'finds the subsidiary of a manager from another devpts',
    async () => {
      const modes = await inOwnHost(({ openpt, grant, unlock, openSubsidiary }) => {
        const fs = require('node:fs');
        const foreign = fs.openSync('/dev/pts/ptmx', 'r+');
        const unreachable = openpt();
        const run = (script) => require('node:child_process').execFileSync('sh', ['-ec', script]);
        run('mount -t devpts -o newinstance,mode=666 devpts /dev/pts; mount --bind /dev/pts/ptmx /dev/ptmx');
        const strangers = [openpt(), openpt()].map((_, index) => `/dev/pts/${index}`);
        require('node:assert').throws(() => grant(unreachable), { code: 'ENODEV' });
        grant(foreign);
        unlock(foreign);
        return [fs.fstatSync(openSubsidiary(foreign)), ...strangers.map((path) => fs.statSync(path))].map(
          ({ mode }) => mode & 0o777,
        );
      }, privateDevpts('mode=666'));
      expect(modes).toEqual([0o600, 0o666, 0o666]);
    },
  );
});
