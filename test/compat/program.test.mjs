// Real npm programs that depend on node-pty, installed with ours in its place, as docs/migration.md says to.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { spawn } from 'ptykit';
import { beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { outsideEnvironment, root } from '../../scripts/tools.mjs';
import { overrideRecipe } from '../install/recipes.mjs';
import { useWatchfulRegistry } from '../install/watchful-registry.mjs';
import { execute, isRunning, until } from '../support/index.mjs';

const registry = useWatchfulRegistry();
const folder = join(inject('scratch'), 'program');
const require = createRequire(join(folder, 'package.json'));
const bin = (name) => join(folder, 'node_modules/.bin', name);
/** Only ptykit disables eol2, so this shows whose terminal a program got. */
const SHOW_MODES = "stty -a | grep -o 'eol2 = [^;]*'";
const OUR_MODES = 'eol2 = <undef>';

beforeAll(async () => {
  cpSync(join(root, 'test/compat/program'), folder, { recursive: true });
  const env = outsideEnvironment({ ...registry.env, npm_config_ignore_scripts: 'true' });
  for (const name of ['node-pty', '@lydell/node-pty']) {
    const commands = overrideRecipe({ folder }, inject('tarballs'), 'npm', name);
    expect(await execute(['sh', '-ec', commands], { cwd: folder, env, timeout: 280_000 })).toMatchObject({ code: 0 });
  }
});

test('no real node-pty is installed', () => {
  const { packages } = JSON.parse(readFileSync(join(folder, 'package-lock.json'), 'utf8'));
  const copies = Object.entries(packages).filter(([path]) => path.endsWith('/node-pty'));
  expect(copies.map(([, { name }]) => name)).toEqual(['@ptykit/node-pty', '@ptykit/node-pty']);
  const { nodePty } = JSON.parse(execFileSync(bin('ptykit'), ['doctor', '--json'], { cwd: folder }));
  expect(nodePty.map(({ real }) => real)).toEqual([false, false]);
});

test('@microsoft/tui-test drives bash through ptykit', { timeout: 240_000 }, async () => {
  // Its shell reads the files in HOME, and it writes some of its own to TMPDIR.
  const env = outsideEnvironment({ HOME: folder, TMPDIR: folder });
  const { code, stdout, stderr } = await execute([bin('tui-test')], { cwd: folder, env, timeout: 120_000 });
  expect(stripVTControlCharacters(stdout + stderr)).toMatch(/tests: 4 passed, 4 total/);
  expect(code).toBe(0);
});

describe('run-pty', () => {
  test('runs commands side by side, and reports the output and status of each', async () => {
    const commands = ['%', 'sh', '-c', SHOW_MODES, '%', 'sh', '-c', 'echo last-$((6 * 7)); exit 3'];
    const { code, stdout } = await execute([bin('run-pty'), '--auto-exit', ...commands], { cwd: folder });
    for (const text of [OUR_MODES, 'last-42', 'exit 0', 'exit 3']) expect(stdout).toContain(text);
    expect(code).toBe(1);
  });

  test('passes keys and its size to a command, and ends it on Ctrl-C', async () => {
    const script = 'echo ready-$((1 + 1)); read line; echo "got-$line in $(stty size)."; exec sleep 60';
    const child = spawn(bin('run-pty'), ['%', 'sh', '-c', script], {
      size: { cols: 150, rows: 40 },
      answerQueries: true,
    });
    onTestFinished(() => child.destroy());
    await child.waitFor('ready-2');
    child.write('typed\r');
    await child.waitFor('got-typed in 40 150.');
    child.write('\x03');
    await child.waitFor(/exit \d+/, { plain: true });
    child.write('\x03');
    expect(await child.exited).toEqual({ code: 0, signal: null });
  });
});

/** A socket.io server on loopback that `serve` sets up, and a client of it that keeps the output. */
async function connect(serve, namespace = '') {
  const http = createServer().listen(0, '127.0.0.1');
  await once(http, 'listening');
  const server = new (require('socket.io').Server)(http);
  serve(server);
  const socket = require('socket.io-client').io(`http://127.0.0.1:${http.address().port}${namespace}`);
  onTestFinished(() => socket.close() && server.close());
  const client = { socket, output: '', shows: (text) => until(() => client.output.includes(text)) };
  socket.on('data', (data) => {
    client.output += data;
  });
  return client;
}

describe('gritty', () => {
  async function open(command) {
    const { gritty } = await import(join(folder, 'node_modules/gritty/server/gritty.js'));
    const client = await connect((server) => gritty.listen(server, { autoRestart: false }), '/gritty');
    await once(client.socket, 'accept');
    client.socket.emit('terminal', { command, cols: 90, rows: 20 });
    return client;
  }

  test('serves a shell, resizes it and reports its exit code', async () => {
    const { socket, shows } = await open('sh');
    socket.emit('data', `${SHOW_MODES}; stty size\r`);
    await shows(`${OUR_MODES}\r\n20 90`);
    socket.emit('resize', { cols: 101, rows: 33 });
    socket.emit('data', 'stty size; exit 6\r');
    expect(await once(socket, 'exit')).toEqual([6]);
    await shows('33 101');
  });

  test('ends the program when its client leaves', async () => {
    const client = await open('sh');
    client.socket.emit('data', 'echo "pid $$" end-$((1 + 1))\r');
    await client.shows('end-2');
    const pid = Number(/pid (\d+)/.exec(client.output)[1]);
    expect(isRunning(pid)).toBe(true);
    client.socket.close();
    await until(() => !isRunning(pid));
  });
});

// Its command line would start ssh or login, so the tests give its terminal code a command of their own.
describe('wetty', () => {
  async function open(...command) {
    const wetty = await import(join(folder, 'node_modules/wetty/build/server/spawn.js'));
    const client = await connect((server) => server.on('connection', (socket) => wetty.spawn(socket, command)));
    await once(client.socket, 'login');
    return client;
  }

  test('serves a shell, resizes it and logs out', async () => {
    const { socket, shows } = await open('sh');
    socket.emit('resize', { cols: 101, rows: 33 });
    socket.emit('input', `${SHOW_MODES}; stty size; exit\r`);
    await once(socket, 'logout');
    await shows(`${OUR_MODES}\r\n33 101`);
  });

  test('pauses a flood until its client has caught up, and loses none of it', async () => {
    const [total, window] = [6_000_000, 2 ** 21];
    const client = await open('sh', '-c', `stty -echo; printf go; read go; exec head -c ${total - 2} /dev/zero`);
    await client.shows('go');
    // wetty misses a limit that its count hits exactly, and half a byte keeps the count off both.
    client.socket.emit('commit', 0.5);
    client.socket.emit('input', '\r');
    await until(() => client.output.length > window);
    // A program that was not held back would finish within these round trips.
    for (let trip = 0; trip < 3; trip++) await (await open('echo', 'other')).shows('other');
    expect(client.output.length).toBeLessThan(2 * window);
    client.socket.emit('commit', client.output.length);
    client.socket.on('data', (data) => client.socket.emit('commit', data.length));
    await once(client.socket, 'logout');
    await until(() => client.output.length >= total);
    expect(client.output.length).toBe(total);
  });
});
