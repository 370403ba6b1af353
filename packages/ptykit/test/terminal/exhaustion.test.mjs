import { expect, test } from 'vitest';
import { canMount, inOwnHost, isRoot, linuxOnly, privateDevpts } from '../../../../test/support/index.mjs';

/** Starts children until one is refused, and tries again with room. Runs in a host of its own. */
async function exhaust({ spawn }, uid) {
  const { openDescriptors, ownChildren } = require('./test/support/processes.cjs');
  const state = () => [openDescriptors(), ownChildren()];
  if (uid) process.setuid(uid);
  await spawn('/bin/true').exited;
  const before = String(state());
  const children = [];
  let refusal;
  try {
    for (;;) children.push(spawn('/bin/cat'));
  } catch ({ code, message, syscall, cause }) {
    refusal = { code, message, syscall, cause: cause?.code };
  }
  await Promise.all(children.map((child) => child.destroy().exited));
  const leaked = String(state()) !== before;
  return { ...refusal, started: children.length, leaked, retry: (await spawn('/bin/true').exited).code };
}

test.skipIf(!canMount)('no terminals left', async () => {
  expect(await inOwnHost(exhaust, privateDevpts('max=3'))).toMatchObject({
    code: 'EAGAIN',
    cause: 'ENOSPC',
    message: expect.stringContaining('kernel.pty.max'),
    started: 3,
    leaked: false,
    retry: 0,
  });
});

linuxOnly.runIf(isRoot)('no processes left', async () => {
  const options = { argument: 40_000 + (process.pid % 20_000), wrapper: ['prlimit', '--nproc=24'] };
  expect(await inOwnHost(exhaust, options)).toMatchObject({
    code: 'EAGAIN',
    syscall: 'vfork',
    message: expect.stringContaining('ulimit -u'),
    leaked: false,
    retry: 0,
  });
});

test.each([0, 1, 2, 3, 4, 5, 6, 7])('with %i descriptors left, spawn works or fails cleanly', async (room) => {
  const program = async ({ spawn }, room) => {
    const fs = require('node:fs');
    const fill = () => {
      const taken = [];
      try {
        for (;;) taken.push(fs.openSync('/dev/null', 'r'));
      } catch {
        return taken;
      }
    };
    // The watcher thread keeps its descriptors, once it has started.
    if (process.env.PTYKIT_WATCHER) await spawn('true').exited;
    const taken = fill();
    for (const fd of taken.splice(0, room)) fs.closeSync(fd);
    let outcome;
    try {
      outcome = (await spawn('echo', ['ran'], { stderr: 'pipe' }).toArray()).join('');
    } catch (error) {
      outcome = `${error.code} ${error.message.includes('ulimit -n')}`;
    }
    const regained = fill();
    for (const fd of [...taken, ...regained]) fs.closeSync(fd);
    return { outcome, regained: regained.length, retry: (await spawn('true').exited).code };
  };
  const { outcome, ...after } = await inOwnHost(program, { argument: room, setup: 'ulimit -n 64' });
  expect(room < 4 ? ['EMFILE true'] : room < 6 ? ['EMFILE true', 'ran\r\n'] : ['ran\r\n']).toContain(outcome);
  expect(after).toEqual({ regained: room, retry: 0 });
});
