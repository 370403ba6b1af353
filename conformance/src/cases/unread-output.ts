// What output that nobody reads must not hold up: a change of modes, an exit, and the release of a job's files.
import { constants } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import { type Case, contract } from '../harness/case';
import { expectEqual, expectFields } from '../harness/expect';
import { BASELINE, openBaseline } from './exchange';
import { collect, exitOf, sees } from './shared';

const PLAIN = { termios: BASELINE };
/** More than any backend reads ahead. */
const BACKLOG = '.'.repeat(2 * 1024 * 1024);

const setterCase = (when: 'drain' | 'flush'): Case => ({
  id: `unread/${when}-on-manager`,
  title: `when: '${when}' on the manager neither waits for unread output nor discards it`,
  spec: contract('setTermios'),
  needs: when === 'flush' ? ['queues'] : [],
  async run(t) {
    const { manager, subsidiary } = openBaseline(t);
    await t.write(subsidiary, 'unread');
    t.pty.setTermios(manager, { ECHOK: true }, { when });
    expectFields('the modes', t.pty.getTermios(manager), { ECHOK: true });
    await t.expectBytes('the output', manager, 'unread');
  },
});

export const unreadOutput: Case[] = [
  setterCase('drain'),
  setterCase('flush'),
  {
    id: 'unread/exit-after-flush',
    title: 'a child exits behind a paused reader, though its earlier output was flushed',
    spec: contract('spawn'),
    needs: ['streams', 'queues'],
    async run(t) {
      const child = t.shell('printf start; read x; printf flushed; read x; printf last', PLAIN).pause();
      // A stream that is this full stops reading after its next chunk.
      child.unshift(BACKLOG, 'latin1');
      await t.until('the first output', () => child.readableLength > BACKLOG.length || undefined);
      child.write('\n');
      await t.until('output that waits', () => t.pty.pending(child.fd) || undefined);
      // Time for the reader to stop, and then for a backend to find the queue empty. A right one needs neither.
      await delay(20);
      t.pty.discard(child.fd, 'output');
      await delay(150);
      child.write('\n');
      expectEqual('the exit', await exitOf(t, child), { code: 0, signal: null });
    },
  },
  {
    id: 'unread/terminate-waits-for-close',
    title: "terminate() resolves only when a job's files are closed, though one of them is slow to close",
    spec: contract('control'),
    needs: ['streams', 'sessions'],
    async run(t) {
      const fifo = t.temporaryPath();
      t.os.makeFifo(fifo);
      const reader = t.open(fifo, constants.O_RDONLY | constants.O_NONBLOCK);
      // The job makes this terminal's last close, which waits for its output. Systems close upward or downward.
      const slow = t.openpty();
      const job = `exec 3>'${fifo}' 4>'${slow.name}' 5>&3; printf unread >&4; echo ready; exec sleep 600`;
      const child = t.shell(`(${job}) & wait`, PLAIN);
      await sees(t, collect(child), /ready/);
      t.close(slow.subsidiary);
      const terminated = child.terminate({ target: 'group', signal: 'SIGKILL' });
      const isEarly = await Promise.race([terminated, child.exited.then(() => delay(200, false))]);
      if (!isEarly) t.close(slow.manager);
      await t.wait('the termination', terminated);
      expectEqual("a read of the job's FIFO", t.tryRead(reader), '');
    },
  },
];
