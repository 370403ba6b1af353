// Hosts whose listeners throw, whose globals are replaced, or that use a child in ways of their own.
import { AsyncLocalStorage } from 'node:async_hooks';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Duplex } from 'node:stream';
import { PtyStream, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import consumers from '../../../../test/support/consumers.cjs';
import {
  forbidLeaks,
  inOwnHost,
  isRoot,
  linuxOnly,
  outputOf,
  root,
  sh,
  temporaryFolder,
  thrownBy,
} from '../../../../test/support/index.mjs';

forbidLeaks();

describe('a listener that throws is uncaught, and the child still ends', () => {
  test.each(['data', 'end', 'drain', 'finish', 'resume', 'callback', 'stderr'])('in %s', async (place) => {
    const program = async ({ spawn, RAW }, place) => {
      let caught = 0;
      process.on('uncaughtException', ({ message }) => {
        if (message === 'thrown') caught++;
      });
      const fail = () => {
        throw new Error('thrown');
      };
      // Each output ends in a cut character, which comes as a chunk of its own when the terminal closes.
      const script = "printf '\\342'; printf '\\342' >&2";
      const child = spawn('sh', ['-c', script], { encoding: 'utf8', termios: RAW, stderr: 'pipe' });
      const closed = [child, child.stderr].map((stream) => new Promise((resolve) => stream.on('close', resolve)));
      if (place === 'stderr') child.stderr.on('data', fail);
      else child.on(place, fail);
      child.write(Buffer.alloc(1 << 20), place === 'callback' ? fail : undefined);
      child.resume().stderr.resume();
      const status = await child.exited;
      await Promise.all(closed);
      await new Promise(setImmediate);
      return { status, caught: caught > 0 };
    };
    expect(await inOwnHost(program, { argument: place })).toEqual({ status: { code: 0, signal: null }, caught: true });
  });
});

test.each(['numbers', 'never', 'missing'])('global timers that are %s change nothing', async (kind) => {
  const program = async ({ spawn }, kind) => {
    const real = setTimeout;
    const stand = { numbers: (...args) => Number(real(...args)), never: () => 1, missing: undefined }[kind];
    for (const name of ['setTimeout', 'setInterval', 'setImmediate']) globalThis[name] = stand;
    const child = spawn('sh', ['-c', "trap '' HUP; sleep 60 & wait"], { timeout: 50, termination: { grace: 50 } });
    const waited = await child.waitFor('never', { timeout: 1 }).catch(({ code }) => code);
    await child.exited;
    if (!child.write('late')) await new Promise((resolve) => child.once('drain', resolve));
    return waited;
  };
  expect(await inOwnHost(program, { argument: kind })).toBe('ERR_PTY_TIMEOUT');
});

test("fakes that were put on Node's own timers before the load are never called", async () => {
  // The shape of @sinonjs/fake-timers, which vitest uses.
  const fake = (timers) => {
    globalThis.faked = [];
    for (const name of ['setTimeout', 'setInterval', 'setImmediate']) {
      const clock = { [`_${name}`]: timers[name] };
      timers[name] = Object.assign(() => globalThis.faked.push(name), { clock });
    }
  };
  const program = async ({ spawn }) => {
    await spawn('sh', ['-c', "trap '' HUP; sleep 60 & exit"], { linger: 5 }).resume().exited;
    await spawn('cat').terminate();
    return globalThis.faked;
  };
  const preload = `import timers from 'node:timers'; (${fake})(timers)`;
  const flags = ['--import', `data:text/javascript,${encodeURIComponent(preload)}`];
  expect(await inOwnHost(program, { flags })).toEqual([]);
});

test("node:test's mock timers, enabled before the load, change nothing", async () => {
  const program = async ({ spawn }) => {
    const options = { timeout: 50, termination: { grace: 50, target: 'session' } };
    const child = spawn('sh', ['-c', "trap '' HUP; sleep 60 & wait"], options);
    const waited = await child.waitFor('never', { timeout: 1 }).catch(({ code }) => code);
    await child.exited;
    // A timer that was not cleared would keep this host alive.
    await spawn('cat').terminate({ grace: 600_000 });
    return waited;
  };
  const preload = "import { mock } from 'node:test'; mock.timers.enable()";
  const flags = ['--no-warnings', '--import', `data:text/javascript,${encodeURIComponent(preload)}`];
  expect(await inOwnHost(program, { flags })).toBe('ERR_PTY_TIMEOUT');
});

test('a child has no member beyond those of a Duplex and the documented ones', async () => {
  const child = spawn('true');
  const names = [child, Object.getPrototypeOf(child), PtyStream.prototype].flatMap(Object.getOwnPropertyNames);
  const duplex = new Duplex();
  const manual = execFileSync('cat', [join(root, 'docs/api.md')], { encoding: 'utf8' });
  const documented = (name) => new RegExp(`\`(child\\.)?${name}[\`(]`).test(manual);
  expect(names.filter((name) => !(name in duplex) && name !== '_final' && !documented(name))).toEqual([]);
  await child.exited;
});

test("a user's own properties get in nobody's way", async () => {
  const child = sh('echo kept');
  expect([child.history, child.size.cols]).toEqual([undefined, 80]);
  for (const name of ['onBytes', 'onEnd', 'onReaped', 'wantsBytes', 'channel', 'history']) child[name] = name;
  expect([child.history, child.size.cols, await outputOf(child)]).toEqual(['history', 80, 'kept\n']);
  const resize = () => {
    child.size = { cols: 1, rows: 1 };
  };
  expect(thrownBy(resize).message).toContain('resize()');
});

test.each(Object.keys(consumers))('%s', async (name) => {
  await expect(consumers[name]()).resolves.toBe(undefined);
});

test('what comes with the exit has the async context of its own spawn', async () => {
  const storage = new AsyncLocalStorage();
  const stores = ['one', 'two'].map((store) =>
    storage.run(store, () => {
      const child = sh("printf '\\342'", { encoding: 'utf8' });
      return new Promise((resolve) => child.on('data', () => resolve(storage.getStore())));
    }),
  );
  expect(await Promise.all(stores)).toEqual(['one', 'two']);
});

linuxOnly.skipIf(!isRoot)('the host idles while a tracer sits on the exit of its child', async () => {
  const tracer = join(temporaryFolder(), 'tracer');
  execFileSync('cc', ['-o', tracer, join(root, 'test/support/idle-tracer.c')]);
  const program = async ({ spawn }, path) => {
    const { processState } = require('./test/support/processes.cjs');
    const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    const child = spawn('sleep', ['60']);
    const tracer = spawn(path, [String(child.pid)]);
    await tracer.waitFor('attached');
    child.kill('SIGKILL');
    while (processState(child.pid) !== 'Z') await pause(2);
    const before = performance.eventLoopUtilization();
    const early = await Promise.race([child.exited, pause(300)]);
    const { utilization } = performance.eventLoopUtilization(before);
    tracer.kill();
    return { early, idle: utilization < 0.5, status: await child.exited };
  };
  expect(await inOwnHost(program, { argument: tracer })).toEqual({
    idle: true,
    status: { code: null, signal: 'SIGKILL' },
  });
});
