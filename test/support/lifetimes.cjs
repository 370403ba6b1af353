// What depends on the runtime's event loop and teardown, in a form that any runtime can run. It must end by itself.
const assert = require('node:assert/strict');
const childProcess = require('node:child_process');
const { once } = require('node:events');
const { existsSync } = require('node:fs');
const { isMainThread, parentPort, Worker } = require('node:worker_threads');
const { RAW, spawn } = require('ptykit');

async function slowReader() {
  const child = spawn('head', ['-c', '100000', '/dev/zero']);
  let count = 0;
  child.on('data', (chunk) => {
    count += chunk.length;
    for (const end = performance.now() + 0.2; performance.now() < end; );
  });
  await child.exited;
  return count;
}

/** Timers get their turn while a child floods its terminal. */
async function flood() {
  const child = spawn('yes', { termios: RAW, onread() {} });
  for (let turn = 0; turn < 200; turn++) await new Promise((resolve) => setTimeout(resolve, 1));
  await child.terminate();
}

/** The runtime hears of its own children, and we of ours, whichever of us began to listen last. */
async function besideChildProcess() {
  const theirs = async () => {
    const child = childProcess.spawn('cat');
    child.stdin.write('started');
    await once(child.stdout, 'data');
    child.stdin.end();
    await once(child, 'exit');
  };
  for (let round = 0; round < 2; round++) {
    const ours = spawn('cat').resume();
    await theirs();
    await ours.end().exited;
    await theirs();
  }
}

async function main() {
  process.exitCode = 1;
  await besideChildProcess();
  for (let round = 0; round < 10; round++) {
    assert.deepEqual(await Promise.all(Array.from({ length: 20 }, slowReader)), Array(20).fill(100_000));
  }
  // Only the child keeps the host alive here.
  assert.equal((await spawn('sh', ['-c', 'sleep 0.1; exit 3']).pause().exited).code, 3);

  await flood();
  for (const check of Object.values(require('./consumers.cjs'))) await check();

  const worker = new Worker(__filename);
  const [{ count, pid }] = await once(worker, 'message');
  assert.equal(count, 100_000);
  await worker.terminate();
  while (existsSync(`/proc/${pid}`)) await new Promise((resolve) => setTimeout(resolve, 5));

  spawn('sleep', ['3600']).unref();
  process.exitCode = 0;
}

if (isMainThread) main();
else slowReader().then((count) => parentPort.postMessage({ count, pid: spawn('yes').resume().pid }));
