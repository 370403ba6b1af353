import { describe, expect, test } from 'vitest';
import { inOwnHost } from '../../../../test/support/index.mjs';

describe('worker threads', () => {
  test('run terminals side by side', async () => {
    const results = await inOwnHost(() => {
      const { Worker } = require('node:worker_threads');
      const source = `
        const child = require('ptykit').spawn('sh', ['-c', 'head -c 100000 /dev/zero; exit 3']);
        let count = 0;
        child.on('data', (chunk) => { count += chunk.length; });
        child.exited.then(({ code }) => require('node:worker_threads').parentPort.postMessage([count, code]));`;
      return Promise.all(
        [1, 2, 3].map(() => new Promise((done) => new Worker(source, { eval: true }).on('message', done))),
      );
    });
    expect(results).toEqual(Array(3).fill([100_000, 3]));
  });

  test.each(['terminate', 'exit', 'unref'])('that end by %s leave no descriptor, child or zombie', async (way) => {
    const program = async (_ptykit, way) => {
      const { openDescriptors, processState } = require('./test/support/processes.cjs');
      const { Worker } = require('node:worker_threads');
      const source = `
        const { spawn } = require('ptykit');
        const { parentPort } = require('node:worker_threads');
        const children = [spawn('yes').resume(), spawn('cat', { stderr: 'pipe' }), spawn('sleep', ['600'])];
        children[0].once('data', () => {
          parentPort.postMessage(children.map(({ pid }) => pid));
          if ('${way}' === 'exit') process.exit();
          if ('${way}' === 'unref') for (const child of children) child.unref();
        });`;
      const counts = [];
      for (let round = 0; round < 4; round++) {
        const worker = new Worker(source, { eval: true });
        const ended = new Promise((done) => worker.on('exit', done));
        const pids = await new Promise((done) => worker.on('message', done));
        if (way === 'terminate') worker.terminate();
        await ended;
        while (pids.some(processState)) await new Promise((done) => setTimeout(done, 2));
        counts.push(openDescriptors());
      }
      return counts;
    };
    expect(new Set(await inOwnHost(program, { argument: way })).size).toBe(1);
  });

  test.each([
    ['a new terminal', '{}'],
    ['pipes', "{ stdin: 'pipe', stderr: 'pipe', fds: { 3: 'pipe' } }"],
  ])('that are terminated while they start a child with %s leave nothing', async (_name, options) => {
    const program = async (_ptykit, options) => {
      const { openDescriptors, ownChildren } = require('./test/support/processes.cjs');
      const { Worker } = require('node:worker_threads');
      const source = `
        const { spawn } = require('ptykit');
        const args = ['-c', 'read line </dev/tty', ...Array(10).fill('é'.repeat(5000))];
        spawn('true').destroy();
        require('node:worker_threads').parentPort.postMessage('busy');
        for (;;) spawn('sh', args, ${options}).destroy();`;
      const counts = [];
      for (let round = 0; round < 12; round++) {
        const worker = new Worker(source, { eval: true });
        await new Promise((done) => worker.on('message', () => setTimeout(done, round)));
        await worker.terminate();
        counts.push(openDescriptors());
      }
      // The children of a thread that has ended pass to another.
      while (ownChildren() !== '') await new Promise((done) => setTimeout(done, 2));
      return counts;
    };
    expect(new Set(await inOwnHost(program, { argument: options })).size).toBe(1);
  });

  test.each([
    ['fs.openSync', 'new PtyStream(fd).destroy()'],
    ['fs.openSync', 'close(fd)'],
    ['the main thread', 'new PtyStream(fd).destroy()'],
  ])('close a descriptor from %s once, with %s', async (origin, closing) => {
    const program = async ({ openpty, openSubsidiary }, [origin, closing]) => {
      const fs = require('node:fs');
      const { once } = require('node:events');
      const pair = openpty();
      const source = `
        const { PtyStream, close } = require('ptykit');
        const { parentPort } = require('node:worker_threads');
        const fd = ${origin === 'fs.openSync' ? `require('node:fs').openSync('${pair.name}', 'r+')` : openSubsidiary(pair.manager)};
        ${closing};
        parentPort.on('message', () => {});
        parentPort.postMessage(fd);`;
      const worker = new (require('node:worker_threads').Worker)(source, { eval: true });
      const [freed] = await once(worker, 'message');
      let successor;
      do successor = fs.openSync(process.execPath, 'r');
      while (successor < freed);
      await worker.terminate();
      return [successor === freed, fs.fstatSync(successor).isFile()];
    };
    expect(await inOwnHost(program, { argument: [origin, closing] })).toEqual([true, true]);
  });

  test.each(['fs.openSync', 'the main thread'])(
    'that end with a stream open close its descriptor from %s',
    async (origin) => {
      const program = async ({ openpty, openSubsidiary }, origin) => {
        const fs = require('node:fs');
        const pair = openpty();
        const source = `
        const fd = ${origin === 'fs.openSync' ? `require('node:fs').openSync('${pair.name}', 'r+')` : openSubsidiary(pair.manager)};
        new (require('ptykit').PtyStream)(fd);
        require('node:worker_threads').parentPort.postMessage(fd);`;
        const worker = new (require('node:worker_threads').Worker)(source, { eval: true });
        await require('node:events').once(worker, 'message');
        await worker.terminate();
        const { rdev } = fs.fstatSync(pair.subsidiary);
        // The listing's own descriptor is closed by now, which on macOS is EBADF and not ENOENT.
        const onTerminal = (fd) => fs.existsSync(`/dev/fd/${fd}`) && fs.statSync(`/dev/fd/${fd}`).rdev === rdev;
        return fs.readdirSync('/dev/fd').filter((fd) => Number(fd) !== pair.subsidiary && onTerminal(fd));
      };
      expect(await inOwnHost(program, { argument: origin })).toEqual([]);
    },
  );
});
