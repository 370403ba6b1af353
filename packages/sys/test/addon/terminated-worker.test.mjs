// In a worker that is being terminated, most of Node-API fails. A native call that is under way must survive that.
import { expect, test } from 'vitest';
import { inOwnHost, linuxOnly } from '../../../../test/support/index.mjs';

/** Terminates a worker `rounds` times, each a little later after it has called `begun()`. Gives what they left. */
function terminateWorkers(work, rounds) {
  return inOwnHost(
    async (ptykit, { work, rounds }) => {
      const { Worker } = require('node:worker_threads');
      const { openDescriptors } = require('./test/support/processes.cjs');
      const source = `
        const { workerData: flag } = require('node:worker_threads');
        (${work})(() => { Atomics.store(flag, 0, 1); Atomics.notify(flag, 0); });`;
      await ptykit.spawn('true').exited;
      let before;
      for (let round = 0; round <= rounds; round++) {
        const flag = new Int32Array(new SharedArrayBuffer(4));
        const worker = new Worker(source, { eval: true, workerData: flag });
        Atomics.wait(flag, 0, 0, 20_000);
        Atomics.wait(flag, 0, 1, round * 0.7);
        await worker.terminate();
        before ??= openDescriptors();
      }
      return { before, after: openDescriptors() };
    },
    { argument: { work: String(work), rounds } },
  );
}

test('a worker can be terminated while it starts a child', async () => {
  await terminateWorkers((begun) => {
    const { spawn } = require('ptykit');
    // macOS allows 1 MiB, with the environment.
    const args = Array(8).fill('é'.repeat(50_000));
    for (;;) {
      spawn('true', args).destroy();
      begun();
    }
  }, 5);
});

linuxOnly('a worker can be terminated while the addon loads', async () => {
  await terminateWorkers((begun) => {
    const path = require.resolve('./packages/sys/build/ptykit.node');
    for (;;) {
      process.dlopen({ exports: {} }, path);
      begun();
    }
  }, 5);
});

linuxOnly('a terminated worker leaves nothing that it opened while holding, whatever the call', async () => {
  const { before, after } = await terminateWorkers((begun) => {
    const system = require('@ptykit/backend-linux').loadHostSystem();
    const { io, constants } = system;
    const openEachKind = () => {
      const manager = system.posixOpenpt(constants.O_RDWR | constants.O_NOCTTY);
      system.unlockpt(manager);
      const fds = [manager, system.open('/dev/null', 0), system.fcntl(manager, constants.F_DUPFD_CLOEXEC, 0)];
      fds.push(...io.pipe(), ...io.sockets.pair(), ...Object.values(system.openpty()));
      try {
        fds.push(system.ioctl(manager, constants.TIOCGPTPEER, constants.O_RDWR | constants.O_NOCTTY));
      } catch {
        // The kernel is older than 4.13.
      }
      return fds;
    };
    io.whileHolding(() => {
      io.watch(openEachKind()[0], () => {}, 'loop');
      for (;;) {
        for (const fd of openEachKind()) system.close(fd);
        begun();
      }
    });
  }, 5);
  expect(after).toEqual(before);
});

linuxOnly(
  "a worker's end spares a number that it has closed, and a descriptor that it opened after holding",
  async () => {
    const states = await inOwnHost(async () => {
      const source = `
      const system = require('@ptykit/backend-linux').loadHostSystem();
      const held = system.io.whileHolding(() => system.io.pipe());
      system.close(held[0]);
      const reused = system.open('/dev/null', 0);
      require('node:worker_threads').parentPort.postMessage([reused === held[0] ? reused : -1, held[1]]);`;
      const { once } = require('node:events');
      const worker = new (require('node:worker_threads').Worker)(source, { eval: true });
      const [[fds]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
      return fds.map((fd) => require('node:fs').existsSync(`/proc/self/fd/${fd}`));
    });
    expect(states).toEqual([true, false]);
  },
);
