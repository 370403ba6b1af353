import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { getSize, getTermios } from 'ptykit';
import { describe, expect, test } from 'vitest';
import { modesOf } from '../../../../test/support/index.mjs';
import { changesFrom } from '../../src/node-pty/modes.ts';
import { different } from './different.mjs';
import { lacks, outcomeOf, ready, shell, sleeper } from './drive.mjs';
import { same } from './same.mjs';

const require = createRequire(import.meta.url);
const pty = require('ptykit/node-pty');
const here = fileURLToPath(new URL('.', import.meta.url));
const node = (...args) => spawnSync(process.execPath, args, { cwd: here, encoding: 'utf8', timeout: 30_000 });

describe.each([
  ['as node-pty does', same],
  ['unlike node-pty', different],
])('%s', (_group, scenarios) => {
  for (const { title, topic, needs, run, expected } of scenarios) {
    test.skipIf(lacks(needs))(title ?? topic, async () => expect(await run(pty)).toEqual(expected));
  }
});

describe('the exit', () => {
  // The timers are wrapped before the package takes them, so that only the test can let the 200 ms pass.
  const withHeldTimers = (script) =>
    node(
      '-e',
      `const timers = require('node:timers');
      const held = [];
      const { setTimeout } = timers;
      timers.setTimeout = (call, ms) => (held.push({ call, ms }), setTimeout(() => {}, 60_000));
      const { spawn } = require('ptykit/node-pty');
      const run = (script) => {
        const terminal = spawn('sh', ['-c', script]);
        terminal.onData((data) => console.log(data));
        terminal.onExit(() => console.log('exit'));
        return terminal;
      };
      ${script}`,
    ).stdout;

  test('waits for nothing when it is an ordinary one', () => {
    expect(withHeldTimers("run('printf out')")).toBe('out\nexit\n');
  });

  test.each([
    ['resume', 'terminal.resume()'],
    ['the end of 200 ms', 'held.at(-1).call()'],
  ])('of a paused program waits for %s, and comes after the output', (_name, release) => {
    const script = `
      const terminal = run('printf kept');
      terminal.pause();
      terminal._socket.exited.then(() => setTimeout(() => {
        console.log(held.at(-1).ms);
        ${release};
      }, 20));`;
    expect(withHeldTimers(script)).toBe('200\nkept\nexit\n');
  });

  test('loses no byte to a reader that pauses and never resumes', async () => {
    const program = shell(pty, 'head -c 400 /dev/zero; sleep 0.02; head -c 500 /dev/zero');
    program.terminal.onData(() => program.terminal.pause());
    await program.exit;
    expect(program.output).toHaveLength(900);
  });

  test.each(['kill', 'destroy'])('comes after %s of a paused flood', async (call) => {
    const { terminal, exit } = await ready(pty, ':', 'exec yes');
    terminal.pause();
    terminal[call]();
    expect(await exit).toEqual({ exitCode: 0, signal: 1 });
  });

  test('is SIGHUP on every destroy of a program that is reading', async () => {
    for (let round = 0; round < 25; round++) {
      const { terminal, exit } = await ready(pty, ':', 'exec cat');
      terminal.destroy();
      expect(await exit).toEqual({ exitCode: 0, signal: 1 });
    }
  });

  test('follows end(), and a write after that is dropped', async () => {
    const program = await ready(pty, 'stty -echo', 'exec cat');
    program.terminal.end('abc');
    program.terminal.write('late');
    expect(await program.exit).toEqual({ exitCode: 0, signal: 0 });
    expect(program.output).toBe('abc');
  });

  test('leaves no descriptor behind, however it comes', async () => {
    await outcomeOf(pty.spawn('true'));
    const before = readdirSync('/dev/fd');
    await outcomeOf(pty.spawn('ptykit-no-such-program'));
    await outcomeOf(pty.spawn('true', [], { cwd: '/ptykit-no-such-folder' }));
    expect(() => pty.spawn('true', [7])).toThrow();
    const { terminal, exit } = await sleeper(pty);
    terminal.destroy();
    await exit;
    expect(readdirSync('/dev/fd')).toEqual(before);
  });

  test("makes a listener's throw an uncaught exception", () => {
    const { stdout } = node(
      '-e',
      `
      process.on('uncaughtException', (error, origin) => console.log(origin, error.message));
      const terminal = require('ptykit/node-pty').spawn('true');
      terminal.on('close', () => { throw new Error('first'); });
      terminal.onExit(() => { throw new Error('mine'); });`,
    );
    expect(stdout).toBe('uncaughtException first\nuncaughtException mine\n');
  });
});

test('a stream error reaches error listeners, and the terminal still closes and exits', async () => {
  const { terminal, exit } = await sleeper(pty);
  const failure = new Error('read failed');
  terminal._socket.destroy(failure);
  expect(await once(terminal, 'error')).toEqual([failure]);
  expect(await exit).toEqual({ exitCode: 0, signal: 1 });
});

test.each([
  [['true', '-a'], /"args" must be an array/],
  [['true', [], { cols: -1 }], /"cols" must be an integer from 1 to 65535. Received -1/],
  [['true', [], { encoding: 'klingon' }], /"encoding" must be .* Received "klingon"/],
  [['true', [], { name: 5 }], /"name" must be a string. Received 5/],
  [['true', [], 'options'], /"options" must be an object/],
])('spawn%j names what is wrong', (args, message) => {
  expect(() => pty.spawn(...args)).toThrow(message);
});

test('on Windows the import succeeds, and spawn says that it is not served', () => {
  const { stdout } = node(
    '-e',
    `
    Object.defineProperty(process, 'platform', { value: 'win32' });
    const { spawn } = require('ptykit/node-pty');
    try { spawn('cmd.exe', '/c dir'); } catch (error) { console.log(error.code); }`,
  );
  expect(stdout).toBe('ERR_PTY_UNSUPPORTED\n');
});

describe('modes', () => {
  test.skipIf(lacks('linux'))('IUTF8 follows the encoding', async () => {
    for (const [encoding, IUTF8] of [
      [undefined, true],
      [null, false],
      ['latin1', false],
    ]) {
      const program = await sleeper(pty, { encoding });
      const modes = await program.finish(getTermios(program.terminal.fd));
      expect(modes).toMatchObject({ IUTF8, IXANY: true, IMAXBEL: true, BRKINT: true, HUPCL: true, speed: 38400 });
    }
  });

  test('a system is asked for no mode that it lacks, and VMIN is left alone', () => {
    const initial = { ECHO: true, ECHOK: false, ISTRIP: true, TAB3: true, VERASE: 8, VEOF: 4, VMIN: 4, speed: 9600 };
    expect(changesFrom(initial, true)).toEqual({ ECHOK: true, ISTRIP: false, TAB3: false, VERASE: 0x7f, speed: 38400 });
  });
});

describe('open', () => {
  const closed = ({ master, slave }) => Promise.all([once(master, 'close'), once(slave, 'close')]);

  test.each([
    ['the terminal', (terminal) => terminal],
    ['the manager', ({ master }) => master],
    ['the subsidiary', ({ slave }) => slave],
  ])('destroying %s closes every descriptor', async (_name, pick) => {
    const before = readdirSync('/dev/fd');
    const terminal = pty.open();
    pick(terminal).destroy();
    await closed(terminal);
    terminal.resize(1, 1);
    expect([terminal.fd, terminal.slave.fd, terminal._writable]).toEqual([-1, -1, false]);
    expect(readdirSync('/dev/fd')).toEqual(before);
  });

  test('write, onData, resize and raw mode work', async () => {
    const terminal = pty.open({ encoding: null });
    const modes = modesOf(terminal.fd);
    terminal.slave.setRawMode(true).setRawMode(true).setRawMode(false);
    expect(modesOf(terminal.fd)).toEqual(modes);
    terminal.resize(50, 5);
    expect(getSize(terminal.slave.fd)).toMatchObject({ cols: 50, rows: 5 });
    terminal.write('x');
    expect(await new Promise(terminal.onData)).toEqual(Buffer.from('x'));
    terminal.destroy();
    await closed(terminal);
  });

  test('a subsidiary that child_process has made blocking does not block the host', async () => {
    const terminal = pty.open();
    await once(spawn('true', { stdio: [terminal.slave] }), 'exit');
    const line = `${'x'.repeat(200)}\n`;
    terminal.write(line);
    expect(await once(terminal.slave, 'data')).toEqual([line]);
    terminal.destroy();
    await closed(terminal);
  });
});

describe.each(['ptykit/node-pty', '@ptykit/node-pty'])('%s', (name) => {
  const program = `
    import byDefault, { spawn, fork, createTerminal, open, native } from '${name}';
    import * as whole from '${name}';
    const functions = [byDefault.spawn, whole.spawn, whole.default.spawn, fork, createTerminal, open, native.open];
    spawn('echo', [functions.map((value) => typeof value).join()], {}).onData((data) => process.stdout.write(data));`;
  const expected = { stdout: `${Array(7).fill('function')}\r\n`, stderr: '' };

  test('takes default and named imports', () => {
    expect(node('--input-type=module', '-e', program)).toMatchObject(expected);
  });

  test.each(['external', 'bundled'])("takes them through a bundler's interop, %s", (how) => {
    const external = how === 'external' ? [name] : ['@ptykit/backend-*'];
    const options = { bundle: true, platform: 'node', external, write: false };
    const [{ text }] = buildSync({ ...options, stdin: { contents: program, resolveDir: here } }).outputFiles;
    expect(spawnSync(process.execPath, { cwd: here, input: text, encoding: 'utf8' })).toMatchObject(expected);
  });

  test('is one object, whose spawn can be replaced', () => {
    expect(require(name)).toBe(pty);
    expect(pty.default).toBe(pty);
    expect(Object.getOwnPropertyDescriptor(pty, 'spawn')).toMatchObject({ writable: true, configurable: true });
  });
});
