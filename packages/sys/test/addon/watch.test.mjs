import { expect, test } from 'vitest';
import { inOwnHost, linuxOnly } from '../../../../test/support/index.mjs';

const on = (watcher) => ({ env: { PTYKIT_WATCHER: watcher } });

/** Opens pipes, and watches their reading ends through the addon itself. Runs in a host of its own. */
async function withAddon({ spawn }, scenario) {
  const fs = require('node:fs');
  await spawn('true').exited;
  const addon = Object.entries(require.cache).find(([path]) => path.endsWith('.node'))[1].exports;
  const watch = (fd, onReady, usePoll = false) => {
    addon.watch(fd, onReady, usePoll, true);
    addon.setInterest(fd, 1);
  };
  const readablePipe = () => {
    const [reading, writing] = addon.pipe();
    fs.writeSync(writing, 'x');
    return reading;
  };
  const untilReady = (fd, usePoll) =>
    new Promise((resolve) => watch(fd, () => resolve(addon.unwatch(fd) ?? 'ready'), usePoll));

  if (scenario === 'mechanisms') {
    const isInEpoll = (fd) =>
      fs.readdirSync('/proc/self/fdinfo').some((name) => {
        const path = `/proc/self/fdinfo/${name}`;
        return fs.existsSync(path) && new RegExp(`^tfd: +${fd} `, 'm').test(fs.readFileSync(path, 'utf8'));
      });
    const [[first, writing], second] = [addon.pipe(), readablePipe()];
    const ready = [untilReady(first, false), untilReady(second, true)];
    const inEpoll = [first, second].map(isInEpoll);
    await ready[1];
    fs.writeSync(writing, 'x');
    return { inEpoll, first: await ready[0] };
  }
  // epoll refuses it.
  if (scenario === 'refused') return untilReady(fs.openSync('/dev/null', 'r'));

  // Two descriptors are reported together, and the first callback gives the other's number to a silent pipe.
  const calls = [];
  const [silent] = addon.pipe();
  const [trigger, ...pair] = [readablePipe(), readablePipe(), readablePipe()];
  const reuse = (other) => {
    for (const fd of pair) addon.unwatch(fd);
    addon.replace(other, silent);
    watch(other, () => calls.push('successor'));
    addon.setRef(other, false);
    calls.push('first');
  };
  await new Promise((resolve) => {
    // The thread sleeps during this callback, so its next wait finds both.
    watch(trigger, () => {
      addon.unwatch(trigger);
      for (const index of [0, 1]) watch(pair[index], () => resolve(reuse(pair[1 - index])));
    });
  });
  await untilReady(readablePipe());
  return calls;
}

linuxOnly('the thread uses epoll until a watcher asks for poll(2), and then still serves the others', async () => {
  const result = await inOwnHost(withAddon, { argument: 'mechanisms', ...on('thread') });
  expect(result).toEqual({ inEpoll: [true, false], first: 'ready' });
});

test('a descriptor that epoll or kqueue refuses is still reported', async () => {
  expect(await inOwnHost(withAddon, { argument: 'refused', ...on('thread') })).toBe('ready');
});

test.each(['thread', 'poll'])('on %s, an event is not given to the next watcher of its number', async (watcher) => {
  expect(await inOwnHost(withAddon, { argument: 'reused', ...on(watcher) })).toEqual(['first']);
});

linuxOnly.each([8, 0])('with RLIMIT_NOFILE lowered to %i, the thread sleeps and terminals work', async (limit) => {
  const program = async ({ spawn }, limit) => {
    const fs = require('node:fs');
    const threads = () => fs.readdirSync('/proc/self/task');
    const before = threads();
    const children = Array.from({ length: 10 }, () => spawn('cat').resume());
    const status = fs.openSync(`/proc/self/task/${threads().find((id) => !before.includes(id))}/status`, 'r');
    const sleeps = () => {
      const text = Buffer.alloc(8192);
      fs.readSync(status, text, 0, text.length, 0);
      return Number(/^voluntary_ctxt_switches:\s+(\d+)/m.exec(text)[1]);
    };
    await spawn('prlimit', [`--pid=${process.pid}`, `--nofile=${limit}:`]).exited;
    const echo = (child) => Promise.all([child.waitFor('key'), child.write('key')]);
    await Promise.all(children.map(echo));
    // A thread that spins never sleeps.
    for (const start = sleeps(); sleeps() < start + 5; ) await new Promise((resolve) => setTimeout(resolve, 5));
    return Promise.all(children.map(async (child) => (await child.destroy().exited).signal));
  };
  expect(await inOwnHost(program, { argument: limit, ...on('poll') })).toEqual(Array(10).fill('SIGHUP'));
});

test('two copies of the JavaScript that share one addon each hear SIGCHLD', async () => {
  const program = async (first) => {
    await first.spawn('true').exited;
    for (const [path, module] of Object.entries(require.cache)) {
      if (path.endsWith('.node')) module.exports.pidfdOpen = () => -1;
      else delete require.cache[path];
    }
    const second = require('ptykit');
    const children = [first.spawn('cat'), second.spawn('cat')];
    const signals = [];
    for (const child of children) signals.push((await child.terminate()).signal);
    return { distinct: first.spawn !== second.spawn, signals };
  };
  expect(await inOwnHost(program)).toEqual({ distinct: true, signals: ['SIGHUP', 'SIGHUP'] });
});

test.each(['', 'thread', 'poll'])('a worker can be terminated inside a callback, on watcher "%s"', async (watcher) => {
  const program = async () => {
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const source = `
      const { spawn } = require('ptykit');
      for (let count = 0; count < 3; count++) {
        spawn('yes').on('data', () => {
          require('node:worker_threads').parentPort.postMessage('inside');
          for (;;);
        });
      }`;
    const worker = new Worker(source, { eval: true });
    await once(worker, 'message');
    return worker.terminate();
  };
  expect(await inOwnHost(program, on(watcher))).toBe(1);
});
