import { getEventListeners, once } from 'node:events';
import { writeSync } from 'node:fs';
import { getSize, getTermios, openpty, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  execute,
  forbidLeaks,
  hostCommand,
  inOwnHost,
  isRunning,
  linuxOnly,
  outputOf,
  processState,
  sh,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';

forbidLeaks();

async function ready(script, options) {
  const child = sh(script, options);
  await child.waitFor('ready');
  return child;
}

test.each([
  ['exit 0', 0, null],
  ['exit 255', 255, null],
  ['kill -KILL $$', null, 'SIGKILL'],
  ['kill -ABRT $$', null, 'SIGABRT'],
])('%s', async (script, code, signal) => {
  expect(await sh(script).exited).toEqual({ code, signal });
});

linuxOnly('a real-time signal is named by its number', async () => {
  expect(await sh('kill -40 $$').exited).toEqual({ code: null, signal: 'SIG40' });
});

test('destroy() hangs up', async () => {
  const child = spawn('sleep', ['60']).destroy();
  expect(await child.exited).toEqual({ code: null, signal: 'SIGHUP' });
});

test('a child that survives destroy() can still be killed', async () => {
  const child = (await ready("trap '' HUP; echo ready; exec sleep 60")).destroy();
  expect(child.kill('SIGTERM')).toBe(true);
  expect((await child.exited).signal).toBe('SIGTERM');
});

test('a stopped child has not exited', async () => {
  const child = sh('kill -STOP $$; exit 6');
  await until(() => processState(child.pid) === 'T');
  child.kill('SIGCONT');
  expect((await child.exited).code).toBe(6);
});

describe('kill', () => {
  const withHelper = async () => {
    const child = sh("trap '' HUP; sleep 60 & echo $!; wait");
    return [child, Number(await child.waitFor('\n'))];
  };

  test('reaches the process alone by default', async () => {
    const [child, helper] = await withHelper();
    child.kill('SIGTERM');
    await child.exited;
    expect(isRunning(helper)).toBe(true);
    process.kill(helper, 'SIGKILL');
  });

  test('reaches the group', async () => {
    const [child, helper] = await withHelper();
    child.kill('SIGTERM', { target: 'group' });
    expect((await child.exited).signal).toBe('SIGTERM');
    await until(() => !isRunning(helper));
  });

  test('reaches the foreground job, which foreground() names', async () => {
    const child = spawn('bash', ['--norc', '+o', 'history'], { env: { PS1: 'prompt>' } });
    expect(child.foreground()).toEqual({ pid: child.pid, name: 'bash' });
    await child.waitFor('prompt>');
    // The group's leader ends first.
    child.write('true | sleep 60\n');
    await until(() => child.foreground().name === 'sleep');
    expect(child.foreground().pid).not.toBe(child.pid);
    child.kill('SIGKILL', { target: 'foreground' });
    await child.waitFor('prompt>');
    child.write('exit\n');
    expect((await child.exited).code).toBe(137);
    expect(child.foreground()).toBe(null);
  });

  test('refuses an unknown signal or target', async () => {
    const child = spawn('true');
    expect(thrownBy(() => child.kill('SIGNOPE')).code).toBe('ERR_UNKNOWN_SIGNAL');
    expect(thrownBy(() => child.kill('toString')).code).toBe('ERR_UNKNOWN_SIGNAL');
    expect(thrownBy(() => child.kill('SIGHUP', { target: 'all' })).code).toBe('ERR_INVALID_ARG_VALUE');
    await child.exited;
  });
});

test('resize sends SIGWINCH, and size follows the child too', async () => {
  const child = await ready("trap 'stty size; stty cols 5; echo set' WINCH; echo ready; while :; do sleep 0.01; done");
  child.resize({ cols: 120, rows: 40 });
  expect(await child.waitFor('set')).toContain('40 120');
  expect(child.size).toMatchObject({ cols: 5, rows: 40 });
  child.setTermios({ ECHO: false });
  expect(child.getTermios().ECHO).toBe(false);
  await child.destroy().exited;
});

test('after the exit nothing reaches the terminal that has the same descriptor', async () => {
  const child = spawn('true');
  const { fd } = child;
  await child.exited;
  const successor = openpty({ size: { cols: 1, rows: 1 } });
  expect(successor.manager).toBe(fd);
  child.resize({ cols: 9, rows: 9 });
  child.setTermios({ ECHO: false });
  child.end('typed');
  expect(['process', 'group', 'foreground'].map((target) => child.kill(0, { target }))).toEqual([false, false, false]);
  expect(thrownBy(() => child.getTermios()).code).toBe('ERR_PTY_CLOSED');
  expect([child.fd, child.size.cols]).toEqual([-1, 80]);
  await once(child.ref().unref().destroy(), 'close');
  expect([getSize(fd).cols, getTermios(fd).ECHO]).toEqual([1, true]);
  successor.close();
});

describe('ending a child', () => {
  const ways = {
    signal: async (script) => {
      const controller = new AbortController();
      const child = await ready(script, { signal: controller.signal });
      controller.abort();
      return child;
    },
    disposal: async (script) => {
      const child = await ready(script);
      child.resume()[Symbol.asyncDispose]();
      return child;
    },
  };
  test.each(Object.keys(ways))('by %s hangs up first, and kills if that is ignored', async (way) => {
    const loop = 'echo ready; while :; do sleep 0.01; done';
    const [obeying, ignoring] = await Promise.all([
      ways[way](`trap 'exit 9' HUP; ${loop}`),
      ways[way](`trap '' HUP; ${loop}`),
    ]);
    expect(await obeying.exited).toEqual({ code: 9, signal: null });
    expect(await ignoring.exited).toEqual({ code: null, signal: 'SIGKILL' });
  });
});

test('timeout hangs up, and keeps what was written', async () => {
  // Written beforehand, since nothing that the child does is sure to come before the timeout.
  const pty = openpty();
  writeSync(pty.subsidiary, 'written');
  const child = spawn('cat', [], { pty, timeout: 50 });
  expect(await child.exited).toEqual({ code: null, signal: 'SIGHUP' });
  expect(await outputOf(child)).toBe('written');
});

test('a signal that has aborted starts nothing, and one that has not is let go', async () => {
  expect(thrownBy(() => spawn('true', [], { signal: AbortSignal.abort('why') }))).toMatchObject({
    name: 'AbortError',
    cause: 'why',
  });
  const { signal } = new AbortController();
  await spawn('true', [], { signal, timeout: 60_000 }).exited;
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('node:child_process keeps its own exits', async () => {
  const ours = Array.from({ length: 10 }, (_, code) => sh(`exit ${code}`).exited);
  const theirs = Array.from({ length: 10 }, (_, code) => execute(['sh', '-c', `exit ${code}`]));
  for (const results of [await Promise.all(ours), await Promise.all(theirs)]) {
    expect(results.map(({ code }) => code)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
  }
});

describe('the host', () => {
  test('stays for a paused child', async () => {
    const program = ({ spawn }) => spawn('sh', ['-c', 'sleep 0.1; exit 3']).pause().exited;
    expect(await inOwnHost(program)).toEqual({ code: 3, signal: null });
  });

  test('ends after unref(), and so hangs up', async () => {
    const pid = await inOwnHost(({ spawn, RAW }) => {
      const child = spawn('sleep', ['600'], { termios: RAW, stderr: 'pipe', timeout: 600_000 }).unref();
      child.write(Buffer.alloc(1 << 20));
      return child.pid;
    });
    await until(() => !isRunning(pid));
  });

  test('stays again after ref()', async () => {
    expect(await inOwnHost(({ spawn }) => spawn('sleep', ['0.1']).unref().ref().exited)).toEqual({
      code: 0,
      signal: null,
    });
  });

  test.each([
    ['process.exit()', ({ spawn }) => void spawn('yes').on('data', () => process.exit(3)), 3],
    ['an exception', ({ spawn }) => void spawn('yes').on('data', (chunk) => chunk.missing()), 1],
  ])('ends without an abort on %s', async (_name, program, code) => {
    expect(await execute(hostCommand(program))).toMatchObject({ code, signal: null });
  });

  linuxOnly('needs no thread for a terminal', async () => {
    const added = await inOwnHost(async ({ spawn }) => {
      const threads = () => require('node:fs').readdirSync('/proc/self/task').length;
      await spawn('true').exited;
      const before = threads();
      const children = Array.from({ length: 50 }, () => spawn('cat'));
      const during = threads();
      await Promise.all(children.map((child) => child.destroy().exited));
      return during - before;
    });
    expect(added).toBe(0);
  });
});
