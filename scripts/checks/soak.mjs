// `soak.mjs [CYCLES]` starts and ends terminals in every way, and fails unless the process is left as it was.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { openpty, RAW, spawn } from 'ptykit';

const cycles = Number(process.argv[2] ?? 10_000);
const AT_ONCE = 8;
const HEAP_SLACK = 1 << 20;
const NATIVE_SLACK = 8 << 20;

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');
const paste = Buffer.alloc(100_000, 'x');

async function ending(child, end) {
  await end(child);
  return child.exited;
}

const WAYS = [
  () => once(spawn('echo', ['read']).resume(), 'close'),
  () => spawn('echo', ['never read']).exited,
  () => spawn('head', ['-c', '50000', '/dev/zero'], { onread() {} }).exited,
  () => spawn('sh', ['-c', 'echo >&2'], { stderr: 'pipe' }).exited,
  () => spawn('true', { pty: openpty() }).exited,
  () => spawn('cat').end('no newline').exited,
  () => spawn('cat').destroy().exited,
  () => spawn('cat', { timeout: 1 }).exited,
  () => spawn('cat', { signal: AbortSignal.timeout(1) }).exited,
  () => spawn('cat')[Symbol.asyncDispose](),
  () => ending(spawn('cat'), (child) => child.write('\x03')),
  () => ending(spawn('cat'), (child) => child.kill('SIGKILL', { target: 'group' })),
  () => ending(spawn('yes'), (child) => child.waitFor('y').then(() => child.kill('SIGTERM', { target: 'foreground' }))),
  () => ending(spawn('sleep', ['60'], { termios: RAW }), (child) => child.write(paste) || child.kill()),
  () => ending(spawn('true'), (child) => assert.rejects(child.waitFor('never'), { code: 'ERR_PTY_CLOSED' })),
  () => assert.throws(() => spawn('no-such-program', { stderr: 'pipe' }), { code: 'ENOENT' }),
  () => assert.throws(() => spawn('true', { cwd: '/no/such/folder' }), { code: 'ENOENT' }),
];

async function runCycles(count) {
  let started = 0;
  const lane = async () => {
    while (started < count) await WAYS[started++ % WAYS.length]();
  };
  await Promise.all(Array.from({ length: AT_ONCE }, lane));
}

async function measure() {
  for (let pass = 0; pass < 3; pass++) {
    await new Promise((resolve) => setImmediate(resolve));
    collectGarbage();
  }
  const { heapUsed, heapTotal, arrayBuffers, rss } = process.memoryUsage();
  return {
    descriptors: readdirSync('/proc/self/fd').length,
    threads: readdirSync('/proc/self/task').length,
    children: readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8').split(' ').length - 1,
    heap: heapUsed + arrayBuffers,
    // V8 grows its young generation under load, whatever is live.
    native: rss - heapTotal,
  };
}

// The compiler and the allocator take a while to settle.
await runCycles(6000);
const before = await measure();
await runCycles(cycles);
const after = await measure();
console.table({ before, [`after ${cycles} cycles`]: after });

assert.deepEqual([after.descriptors, after.threads, after.children], [before.descriptors, before.threads, 0]);
assert.ok(after.heap - before.heap < HEAP_SLACK, 'the JavaScript heap has grown');
assert.ok(after.native - before.native < NATIVE_SLACK, 'native memory has grown');
