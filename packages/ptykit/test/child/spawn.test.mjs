import { execFileSync } from 'node:child_process';
import { closeSync, fstatSync, mkdirSync, openSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { getSize, openpty, PtyError, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  forbidLeaks,
  inOwnHost,
  isLinux,
  isRoot,
  linuxOnly,
  NOBODY,
  outputOf,
  sh,
  temporaryFolder,
  thrownBy,
} from '../../../../test/support/index.mjs';

forbidLeaks();

function script(folder, name, text, mode = 0o755) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, name), text, { mode });
  return join(folder, name);
}

describe('a failure to start throws', () => {
  test.each([
    ['a missing program', () => ['no-such-program'], 'ENOENT'],
    ['a missing path', () => ['/no/such/program'], 'ENOENT'],
    ['a path through a file', () => ['/etc/passwd/x'], 'ENOTDIR'],
    ['a folder', (folder) => [folder], 'EACCES'],
    ['a file that is not executable', (folder) => [script(folder, 'x', '#!/bin/sh\n', 0o644)], 'EACCES'],
    ['a script without #!', (folder) => [script(folder, 'x', 'echo run by a shell\n')], 'ENOEXEC'],
    ['a missing interpreter', (folder) => [script(folder, 'x', '#!/no/such\n')], 'ENOENT'],
    ['arguments too long', () => ['true', ['x'.repeat(3 << 20)]], 'E2BIG'],
  ])('for %s', (_name, command, code) => {
    const [file, args] = command(temporaryFolder());
    const error = thrownBy(() => spawn(file, args, { stderr: 'pipe' }));
    expect(error).toBeInstanceOf(PtyError);
    expect(error).toMatchObject({ code, syscall: 'execve', path: file, message: expect.stringContaining(file) });
  });

  test.each([
    ['/no/such/folder', 'ENOENT'],
    ['/etc/passwd', 'ENOTDIR'],
  ])('for the cwd %s', (cwd, code) => {
    expect(thrownBy(() => spawn('true', [], { cwd }))).toMatchObject({ code, syscall: 'chdir', path: cwd });
  });

  test('the first time too, when the report comes through a pipe', async () => {
    const code = await inOwnHost(({ spawn }) => {
      try {
        spawn('no-such-program');
      } catch (error) {
        return error.code;
      }
    });
    expect(code).toBe('ENOENT');
  });
});

test.each([
  [[''], 'file'],
  [['tr\0ue'], 'file'],
  [['true', 'a b'], 'args'],
  [['true', [1]], 'args[0]'],
  [['true', ['a', 'b\0']], 'args[1]'],
  ...[
    [{ cwd: '/tmp\0' }, 'cwd'],
    [{ cwd: '' }, 'cwd'],
    [{ env: { A: 'x\0' } }, 'env.A'],
    [{ env: { 'A=B': 'x' } }, 'env'],
    [{ env: { A: {} } }, 'env.A'],
    [{ argv0: '\0' }, 'argv0'],
    [{ term: 'x\0' }, 'term'],
    ...[0.5, -1, 65536, '80'].map((cols) => [{ size: { cols, rows: 24 } }, 'size.cols']),
    [{ size: { cols: 1, rows: 1, pixelHeight: 65536 } }, 'size.pixelHeight'],
    [{ uid: -1 }, 'uid'],
    [{ gid: 2 ** 32 - 1 }, 'gid'],
    [{ groups: [0.5] }, 'groups[0]'],
    [{ encoding: 'klingon' }, 'encoding'],
    [{ encoding: 'utf8', onread() {} }, 'encoding'],
    [{ stderr: 'inherit' }, 'stderr'],
    [{ pty: { manager: 0, subsidiary: 1 } }, 'pty'],
    [{ signal: 'SIGTERM' }, 'signal'],
    [{ timeout: -1 }, 'timeout'],
    [{ timeout: 2 ** 31 }, 'timeout'],
    [{ cols: 80 }, 'options'],
  ].map(([options, name]) => [['true', [], options], name]),
])('bad argument %#: %j', (args, name) => {
  expect(thrownBy(() => spawn(...args))).toMatchObject({
    code: expect.stringMatching(/^ERR_(INVALID_ARG|OUT_OF_RANGE)/),
    message: expect.stringContaining(`"${name}"`),
  });
});

test('arguments stay text', async () => {
  const args = ['', 'a b', '$(id) `id` *', '€', ''];
  expect(await outputOf(spawn('printf', ['[%s]', ...args]))).toBe(args.map((text) => `[${text}]`).join(''));
});

describe('PATH', () => {
  test("is the child's, and a file that is not executable is passed over", async () => {
    const folder = temporaryFolder();
    script(join(folder, 'a'), 'tool', '', 0o644);
    script(join(folder, 'b'), 'tool', '#!/bin/sh\necho b');
    expect(await outputOf(spawn('tool', { env: { PATH: `/none:${folder}/a:${folder}/b` } }))).toBe('b\n');
    expect(thrownBy(() => spawn('tool', { env: { PATH: `${folder}/a:/none` } })).code).toBe('EACCES');
    expect(thrownBy(() => spawn('sh', { env: { PATH: folder } })).code).toBe('ENOENT');
  });

  test('is relative to cwd, as a relative program is', async () => {
    const cwd = temporaryFolder();
    script(cwd, 'tool', '#!/bin/sh\npwd');
    expect(await outputOf(spawn('./tool', { cwd: pathToFileURL(cwd) }))).toBe(`${realpathSync(cwd)}\n`);
    expect(await outputOf(spawn('tool', { cwd, env: { PATH: ':/none' } }))).toBe(`${realpathSync(cwd)}\n`);
  });
});

test('env is the whole environment, with TERM added', async () => {
  const env = async (options) => (await outputOf(spawn('env', options))).trim().split('\n').sort();
  expect(await env({ env: { A: 'b=c', GONE: undefined } })).toEqual(['A=b=c', 'TERM=xterm-256color']);
  expect(await env({ env: { TERM: 'vt100' } })).toEqual(['TERM=vt100']);
  expect(await env({ env: { TERM: 'vt100' }, term: 'dumb' })).toEqual(['TERM=dumb']);
});

test("the host's environment is inherited as it is now, without what describes the host's terminal", async () => {
  const program = async ({ spawn }) => {
    process.env.LATE = 'yés';
    return (await spawn('env', { encoding: 'utf8' }).toArray()).join('').split('\r\n');
  };
  const lines = await inOwnHost(program, { env: { TERM: 'dumb', COLUMNS: '7', LINES: '7' } });
  expect(lines.filter((line) => /^(LATE|TERM|COLUMNS|LINES)=/.test(line))).toEqual(['LATE=yés', 'TERM=xterm-256color']);
});

test('a process.env that was replaced, as test runners do, is read and checked like any other', async () => {
  const program = async ({ spawn }) => {
    process.env = Object.assign(Object.create({ PATH: '/usr/bin:/bin', BOTH: 'below' }), { BOTH: 'above' });
    const output = (await spawn('env', { encoding: 'utf8' }).toArray()).join('');
    process.env.BAD = 'one\0SMUGGLED=two';
    try {
      spawn('env').resume();
    } catch ({ code }) {
      return { output, code };
    }
  };
  expect(await inOwnHost(program)).toEqual({
    output: 'BOTH=above\r\nPATH=/usr/bin:/bin\r\nTERM=xterm-256color\r\n',
    code: 'ERR_INVALID_ARG_VALUE',
  });
});

test('size, modes and argv0 reach the child', async () => {
  expect(await outputOf(sh('stty size; stty -a | grep -o " iutf8"'))).toBe('24 80\n iutf8\n');
  const size = { cols: 101, rows: 33, pixelWidth: 808, pixelHeight: 528 };
  const child = sh('echo $0; stty size; stty -a | grep -o " -echo "', {
    size,
    termios: { ECHO: false },
    argv0: 'named',
  });
  expect(getSize(child.fd)).toEqual(size);
  expect(await outputOf(child)).toBe('named\n33 101\n -echo \n');
});

describe('the child', () => {
  linuxOnly('leads a session whose foreground group it is', async () => {
    const child = spawn('cat', ['/proc/self/stat']);
    const [pid, , , , group, session, , foreground] = (await outputOf(child)).split(' ').map(Number);
    expect([pid, group, session, foreground]).toEqual(Array(4).fill(child.pid));
  });

  test('inherits no descriptor that the host has inherited', async () => {
    const wrapper = ['bash', '-c', 'exec 40</dev/null 200</dev/null; exec "$@"', '-'];
    const program = async ({ spawn }) => {
      const script = 'for fd in 0 1 2 40 200; do test -e /dev/fd/$fd && printf "$fd "; done';
      return [require('node:fs').existsSync('/dev/fd/200'), (await spawn('sh', ['-c', script]).toArray()).join('')];
    };
    expect(await inOwnHost(program, { wrapper })).toEqual([true, '0 1 2 ']);
  });

  linuxOnly('inherits no ignored signal, mask or descriptor', async () => {
    // Descriptors from a shell are not close-on-exec, and Node leaves those above a gap as they are.
    const wrapper = [
      'bash',
      '-c',
      'exec 40</dev/null 900</dev/null; exec env --ignore-signal --block-signal=USR2 "$@"',
      '-',
    ];
    const program = async ({ spawn }) => {
      const output = async (...command) => (await spawn(...command).toArray()).join('').trim().split(/\s+/);
      const list = ['sh', ['-c', 'ls /proc/$$/fd; :']];
      return [await output(...list), await output(...list), await output('grep', ['^Sig[BI]', '/proc/self/status'])];
    };
    const none = '0000000000000000';
    expect(await inOwnHost(program, { wrapper })).toEqual([
      ['0', '1', '2'],
      ['0', '1', '2'],
      ['SigBlk:', none, 'SigIgn:', none],
    ]);
  });

  linuxOnly('has blocking descriptors', async () => {
    const [, flags] = (await outputOf(spawn('grep', ['flags', '/proc/self/fdinfo/0']))).split(/\s+/);
    expect(Number.parseInt(flags, 8) & 0o4003).toBe(2);
  });

  test('starts from a host whose standard descriptors are closed', async () => {
    const report = join(temporaryFolder(), 'report');
    const program = async ({ spawn }, report) => {
      const fs = require('node:fs');
      for (const fd of [0, 1, 2]) fs.closeSync(fd);
      const output = await spawn('sh', ['-c', 'test -t 0 && test -t 1 && echo fine >&2']).toArray();
      fs.writeFileSync(report, output.join(''));
      process.reallyExit(0);
    };
    await inOwnHost(program, { argument: report });
    expect(execFileSync('cat', [report], { encoding: 'utf8' })).toBe('fine\r\n');
  });
});

test('children of node:child_process inherit no terminal', async () => {
  const inherited = () => execFileSync('sh', ['-c', 'ls /dev/fd'], { encoding: 'utf8' });
  const before = inherited();
  const child = spawn('cat', [], { stderr: 'pipe' });
  expect(inherited()).toBe(before);
  await child.destroy().exited;
});

describe('a pair made beforehand', () => {
  test('becomes the controlling terminal, keeps its settings, and closes with the child', async () => {
    const pair = openpty({ size: { cols: 9, rows: 8 }, termios: { OPOST: false } });
    const child = sh('tty >/dev/tty; stty size', { pty: pair });
    expect(thrownBy(() => spawn('true', [], { pty: pair })).code).toBe('ERR_INVALID_ARG_VALUE');
    expect((await child.toArray()).join('')).toBe(`${pair.name}\n8 9\n`);
    await child.exited;
    const successor = openSync('/dev/null', 'r');
    pair.close();
    closeSync(successor);
  });

  test("stays the caller's after a failure to start", async () => {
    const pair = openpty();
    const uid = isRoot ? NOBODY : undefined;
    expect(thrownBy(() => spawn('no-such-program', [], { pty: pair, uid, env: {} })).code).toBe('ENOENT');
    expect(fstatSync(pair.subsidiary).uid).toBe(process.getuid());
    expect(await outputOf(spawn('stty', ['size'], { pty: pair }))).toBe('24 80\n');
  });
});

// On macOS, id asks the directory service for a user's groups, and not the process.
describe.runIf(isRoot && isLinux)('another user', () => {
  test("uid alone takes effect, drops the host's groups and owns the terminal, and the host is untouched", async () => {
    const program = async ({ spawn }, uid) => {
      const fs = require('node:fs');
      process.setgroups([0, 4, 5]);
      const script = 'id -u; id -G; stat -c %u "$(tty)"; echo reopened >"$(tty)"';
      const output = (await spawn('sh', ['-c', script], { uid, cwd: '/' }).toArray()).join('');
      const ids = fs.readdirSync('/proc/self/task').map((thread) => {
        const status = fs.readFileSync(`/proc/self/task/${thread}/status`, 'utf8');
        return status
          .match(/^(Uid|Gid|Groups):.*/gm)
          .join(' ')
          .replace(/\s+/g, ' ')
          .trim();
      });
      return { output, ids: [...new Set(ids)], threads: ids.length > 1 };
    };
    expect(await inOwnHost(program, { argument: NOBODY })).toEqual({
      output: `${NOBODY}\r\n${NOBODY}\r\n${NOBODY}\r\nreopened\r\n`,
      ids: ['Uid: 0 0 0 0 Gid: 0 0 0 0 Groups: 0 4 5'],
      threads: true,
    });
  });

  test('gid and groups take effect, and an unknown user gets no group of ours', async () => {
    expect(await outputOf(sh('id -u; id -G', { uid: 4242, gid: 7, groups: [8, 9], cwd: '/' }))).toBe('4242\n7 8 9\n');
    expect(await outputOf(sh('id -G', { uid: 4242, cwd: '/' }))).toBe(`${NOBODY}\n`);
    expect(await outputOf(sh('id -u; id -G', { gid: 7 }))).toBe('0\n7\n');
  });

  test("cwd is checked with the user's own permissions", () => {
    const cwd = temporaryFolder();
    expect(thrownBy(() => spawn('true', [], { uid: NOBODY, cwd }))).toMatchObject({ code: 'EACCES', path: cwd });
  });

  test('an ordinary user may name itself, and nobody else', async () => {
    const program = async ({ spawn }, id) => {
      process.setgid(id);
      process.setuid(id);
      const own = await spawn('/bin/true', [], { uid: id, gid: id }).exited;
      try {
        spawn('/bin/true', [], { uid: 0 });
      } catch (error) {
        return [own.code, error.code];
      }
    };
    expect(await inOwnHost(program, { argument: NOBODY })).toEqual([0, 'EPERM']);
  });
});

test('a running child does not keep its environment in memory', async () => {
  const program = async ({ spawn }) => {
    const held = { env: new WeakRef({ NAME: 'value' }) };
    const child = spawn('/bin/cat', { env: held.env.deref() });
    await new Promise((resolve) => setImmediate(resolve));
    globalThis.gc();
    const kept = held.env.deref() !== undefined;
    await child.terminate();
    return kept;
  };
  expect(await inOwnHost(program, { flags: ['--expose-gc'] })).toBe(false);
});
