import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, readFileSync, realpathSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { loadHostSystem } from '@ptykit/backend-linux';
import { createPty, RAW, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  forbidLeaks,
  inOwnHost,
  isLinux,
  isRoot,
  isRunning,
  linuxOnly,
  NOBODY,
  outputOf,
  processState,
  root,
  sh,
  temporaryFolder,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';
import { releasedBackend } from '../released-backend.mjs';

forbidLeaks();

const KILL_ALL = { target: 'session', signal: 'SIGKILL' };

async function bashAtPrompt(options) {
  const child = spawn('bash', ['--norc', '+o', 'history'], {
    env: { PATH: process.env.PATH, PS1: 'prompt>' },
    ...options,
  });
  await child.resume().waitFor('prompt>');
  return child;
}

test('a process that has called setsid has left the session', async () => {
  const source = `console.log(require('node:child_process').spawn('sleep', ['60'], { detached: true, stdio: 'ignore' }).pid + '')`;
  const child = spawn(process.execPath, ['-e', source]);
  const daemon = Number(await child.waitFor('\n'));
  expect(child.processes().map(({ pid }) => pid)).toEqual([child.pid]);
  await child.terminate(KILL_ALL);
  expect(isRunning(daemon)).toBe(true);
  process.kill(daemon, 'SIGKILL');
});

describe('cwd()', () => {
  test("is the foreground job's, even once its first process has ended, and else the child's", async () => {
    const folder = realpathSync(temporaryFolder());
    const child = await bashAtPrompt({ cwd: folder });
    expect(child.cwd()).toBe(folder);
    child.write('true | (cd /; exec sleep 60)\r');
    await until(() => child.cwd() === '/');
    child.write('\x03');
    await child.waitFor('prompt>');
    expect(child.cwd()).toBe(folder);
    await child.terminate(KILL_ALL);
  });

  linuxOnly('is null for a folder that was removed, and not for one that is only named so', async () => {
    const cwd = join(realpathSync(temporaryFolder()), 'work (deleted)');
    mkdirSync(cwd);
    const child = spawn('cat', { cwd });
    expect(child.cwd()).toBe(cwd);
    rmdirSync(cwd);
    expect(child.cwd()).toBe(null);
    await child.terminate();
  });
});

describe.runIf(isLinux)('waitingForInput()', () => {
  const waiter = () => {
    const path = join(temporaryFolder(), 'waiter');
    execFileSync('cc', ['-pthread', '-o', path, join(root, 'test/support/waiter.c')]);
    return path;
  };

  /** The answer once the program has printed `ready` and gone to sleep. */
  async function answerFor(file, args, options) {
    const child = spawn(file, args, options);
    await child.waitFor('ready');
    await until(() => child.processes().every(({ pid }) => processState(pid) === 'S'));
    const answer = child.waitingForInput();
    await child.terminate(KILL_ALL);
    expect(child.waitingForInput()).toBe(false);
    return answer;
  }

  test.each([
    ['read line', true],
    ['exec cat', true],
    ['exec cat </dev/tty', true],
    ['cat | sleep 60', true],
    ['exec sleep 60', false],
    ['sleep 60 | cat', false],
    ['sleep 60 & wait', false],
    ['exec cat <&3', false],
  ])('%s: %s', async (script, expected) => {
    expect(await answerFor('sh', ['-c', `echo ready; ${script}`], { fds: { 3: 'pipe' } })).toBe(expected);
  });

  test('tells a wait on the terminal from a wait on something else, in each system call', async () => {
    const path = waiter();
    const answers = {};
    for (const call of ['read', 'select', 'poll', 'epoll', 'nested-epoll']) {
      const on = (fd) => answerFor(path, [call, fd], { fds: { 3: 'pipe' } });
      answers[call] = [await on('0'), await on('3')];
    }
    expect(answers).toEqual(Object.fromEntries(Object.keys(answers).map((call) => [call, [true, false]])));
  });

  test('sees a thread that reads, and a timed wait that was stopped and continued', async () => {
    const path = waiter();
    for (const [file, args, expected] of [
      [path, ['thread', '0'], true],
      [path, ['poll', '0'], true],
      ['sh', ['-c', 'echo ready; exec sleep 60'], false],
    ]) {
      const child = spawn(file, args);
      await child.waitFor('ready');
      await until(() => processState(child.pid) === 'S' && child.waitingForInput() === expected);
      child.kill('SIGSTOP');
      await until(() => processState(child.pid) === 'T' && child.waitingForInput() === false);
      child.kill('SIGCONT');
      await until(() => processState(child.pid) === 'S' && child.waitingForInput() === expected);
      await child.terminate(KILL_ALL);
    }
  });

  test("follows a shell and Node's REPL from prompt to work and back", async () => {
    const child = await bashAtPrompt();
    await until(() => child.waitingForInput());
    child.write('sleep 60\r');
    await until(() => child.foreground().name === 'sleep');
    expect(child.waitingForInput()).toBe(false);
    child.write('\x03');
    await child.waitFor('prompt>');
    child.write(`NODE_REPL_HISTORY= '${process.execPath}'\r`);
    await child.waitFor('> ');
    await until(() => child.waitingForInput());
    child.write('console.log(6 * 7); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)\r');
    await child.waitFor(/42.*\n/s);
    expect(child.waitingForInput()).toBe(false);
    await child.terminate(KILL_ALL);
  });

  test('is false from the moment that a line is written, and true for an unfinished one', async () => {
    for (let round = 0; round < 20; round++) {
      const child = sh('read line; exec sleep 60');
      child.write('unfinished');
      await until(() => child.waitingForInput());
      child.write('\r');
      expect(child.waitingForInput()).toBe(false);
      await child.terminate(KILL_ALL);
    }
  });

  // The files of a process that is ending vanish, or pass to root.
  test.each(isRoot ? [0, NOBODY] : [process.getuid()])(
    'is false, not unknown, to user %i for processes that end while they are looked at',
    async (user) => {
      const program = async ({ spawn }, user) => {
        process.setuid(user);
        const loops = 'for i in 1 2 3; do while :; do sleep 0.001; done & done; wait';
        const child = spawn('sh', ['-c', loops], { cwd: '/' });
        const answers = new Set(Array.from({ length: 500 }, () => child.waitingForInput()));
        await child.terminate({ target: 'session', signal: 'SIGKILL' });
        return [...answers];
      };
      expect(await inOwnHost(program, { argument: user })).toEqual([false]);
    },
  );

  test.skipIf(!isRoot)(
    'sees the prompt of a program that has become root, as sudo does, and admits the rest',
    async () => {
      const path = waiter();
      chmodSync(join(path, '..'), 0o755);
      // A program that may be run but not read is as closed to its user as a set-id one.
      chmodSync(path, 0o711);
      const program = async ({ spawn }, { path, user }) => {
        const { processState } = require('./test/support/processes.cjs');
        process.setuid(user);
        const answers = [];
        for (const call of ['read', 'poll']) {
          const child = spawn(path, [call, '0'], { cwd: '/' });
          await new Promise((resolve) => child.once('data', resolve));
          while (processState(child.pid) !== 'S') await new Promise(setImmediate);
          answers.push(child.waitingForInput());
          await child.terminate();
        }
        return answers;
      };
      expect(await inOwnHost(program, { argument: { path, user: NOBODY } })).toEqual([true, null]);
    },
  );
});

describe('discardInput()', () => {
  test('leaves of 4,000 pasted lines only those that the shell had read', async () => {
    const cwd = temporaryFolder();
    const child = await bashAtPrompt({ cwd, fds: { 3: 'pipe' } });
    // The shell reads ten lines, and then waits on a pipe, with the rest of the paste behind it.
    const lines = Array.from(
      { length: 4000 },
      (_, at) => `echo ${at} >>ran${at === 9 ? '; echo >&3; read <&3' : ''}\r`,
    );
    const outcomes = lines.map((line) => new Promise((resolve) => child.write(line, resolve)));
    await new Promise((resolve) => child.fds[3].once('data', resolve));
    child.discardInput();
    child.write('exit 5\r');
    child.fds[3].write('\n');
    expect((await child.exited).code).toBe(5);
    expect(readFileSync(join(cwd, 'ran'), 'utf8')).toBe('0\n1\n2\n3\n4\n5\n6\n7\n8\n9\n');
    const codes = (await Promise.all(outcomes)).map((error) => error?.code ?? 'written');
    expect([...new Set(codes)]).toEqual(['written', 'ECANCELED']);
  });

  test('sends the drain that a writer waits for, and keeps an end() that is queued', async () => {
    const child = sh('read go <&3; wc -c', { termios: { ECHO: false }, fds: { 3: 'pipe' } });
    expect(child.write('line\n'.repeat(100_000))).toBe(false);
    const drained = new Promise((resolve) => child.once('drain', resolve));
    child.discardInput();
    await drained;
    child.end('line\n'.repeat(100_000)).discardInput();
    child.fds[3].write('\n');
    expect(Number(await outputOf(child))).toBe(0);
    child.discardInput();
  });

  test('can be called from the callback of a write', async () => {
    const child = spawn('sleep', ['60'], { termios: RAW });
    const codes = [1, 2].map(
      () =>
        new Promise((resolve) =>
          child.write(Buffer.alloc(1 << 20), (error) => {
            child.discardInput();
            resolve(error.code);
          }),
        ),
    );
    child.discardInput();
    expect(await Promise.all(codes)).toEqual(['ECANCELED', 'ECANCELED']);
    await child.terminate();
  });
});

linuxOnly('a backend with only the released members says what it lacks', async () => {
  const pty = createPty(releasedBackend(loadHostSystem()));
  const child = pty.spawn('cat');
  const calls = [
    ...['processes', 'discardInput', 'attach'].map((name) => () => child[name]()),
    () => child.kill('SIGTERM', { target: 'session' }),
    () => pty.pending(child.fd),
    () => pty.discard(child.fd, 'both'),
    () => pty.flow(child.fd, 'stop'),
  ];
  expect(calls.map((call) => thrownBy(call).code)).toEqual(calls.map(() => 'ERR_PTY_UNSUPPORTED'));
  expect([child.cwd(), child.waitingForInput()]).toEqual([null, null]);
  expect(pty.backend.capabilities).toMatchObject({ queues: false, sessions: false, cwd: false, jobControl: false });
  await child.terminate();
});
