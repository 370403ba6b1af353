import { setTimeout as delay } from 'node:timers/promises';
import { RAW } from '@ptykit/api';
import type { PtyProcess } from 'ptykit';
import { type Case, contract, posix } from '../harness/case';
import { expectEqual, expectFields, expectOneOf } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { BASELINE, openBaseline } from './exchange';
import { collect, type End, exitOf, expectOutput, readToEnd, sees } from './shared';

const DISCONNECT = posix('XBD 11.1.10 Modem Disconnect');
const NO_BYTE_LOST = contract('no byte is lost');
const PLAIN = { termios: BASELINE };
/** Longer than FreeBSD and macOS keep unread output at a last close. */
const LONG_PAUSE_MS = 1500;
const BACKLOG = '.'.repeat(4 * 1024 * 1024);

/** Prints the numbers from 1 to `last`, so that a gap anywhere shows. */
const countTo = (last: number): string => `exec awk 'BEGIN { for (i = 1; i <= ${last}; i++) print i }'`;
const counted = (last: number): string => Array.from({ length: last }, (_, index) => `${index + 1}\n`).join('');

/** Runs `script` for a paused reader, who has `BACKLOG` and "start" to read first. */
async function farBehind(t: Fixture, script: string): Promise<PtyProcess> {
  const child = t.shell(`printf start; read x; ${script}`, PLAIN).pause();
  // A stream that is this full stops reading after its next chunk.
  child.unshift(BACKLOG, 'latin1');
  await t.until('the first output', () => child.readableLength > BACKLOG.length || undefined);
  child.write('\n');
  return child;
}

function streamEndCase(near: End, far: End): Case {
  return {
    id: `end/${near}-stream`,
    title: `a stream on the ${near} ends when the ${far} closes`,
    spec: contract('PtyStream'),
    needs: ['streams'],
    async run(t) {
      const ends = t.openpty({ termios: RAW });
      const stream = t.stream(ends[near]);
      await t.write(ends[far], 'bye');
      await sees(t, collect(stream), /^bye$/);
      t.close(ends[far]);
      expectEqual('the rest', await readToEnd(t, stream), '');
    },
  };
}

export const end: Case[] = [
  {
    id: 'end/subsidiary-closes',
    title: "the subsidiary's last close is the end for the manager",
    spec: contract('the end of output'),
    async run(t) {
      const { manager, subsidiary } = t.openpty();
      t.close(subsidiary);
      expectEqual('a read', await t.read(manager, 'the end'), '');
    },
  },
  {
    id: 'end/not-last-close',
    title: 'a close that is not the last ends nothing',
    spec: posix('XBD 11.1.11 Closing a Terminal Device File'),
    run(t) {
      const ends = t.openpty();
      t.close(t.openSubsidiary(ends.manager));
      return t.expectConnected(ends);
    },
  },
  {
    id: 'end/output-queued',
    title: 'output that is queued at the last close is read before the end',
    spec: posix('XBD 11.1.11 Closing a Terminal Device File'),
    needs: ['keepsOutput'],
    async run(t) {
      const { manager, subsidiary } = openBaseline(t);
      await t.write(subsidiary, 'last words');
      t.close(subsidiary);
      await t.expectBytes('the output', manager, 'last words');
      expectEqual('the next read', await t.read(manager, 'the end'), '');
    },
  },
  {
    id: 'end/reopen',
    title: 'the subsidiary works again when it is reopened after the end',
    spec: contract('openSubsidiary'),
    async run(t) {
      const { manager, subsidiary } = t.openpty();
      t.close(subsidiary);
      expectEqual('a read', await t.read(manager, 'the end'), '');
      await t.expectConnected({ manager, subsidiary: t.openSubsidiary(manager) });
    },
  },
  {
    id: 'end/manager-closes',
    title: "after the manager's close the subsidiary reads the end, and cannot write",
    spec: DISCONNECT,
    async run(t) {
      const { manager, subsidiary } = t.openpty();
      t.close(manager);
      expectEqual('a read', await t.read(subsidiary, 'the end'), '');
      expectFields('a write', t.os.write(subsidiary, Buffer.from('x')), { count: 0 });
    },
  },
  {
    id: 'end/input-queued',
    title: "input that is queued at the manager's close is read whole or dropped, and then comes the end",
    spec: DISCONNECT,
    async run(t) {
      const { manager, subsidiary } = openBaseline(t);
      await t.write(manager, 'queued\n');
      t.close(manager);
      const first = await t.read(subsidiary, 'the line or the end');
      expectOneOf('the first read', first, ['queued\n', '']);
      if (first !== '') expectEqual('the next read', await t.read(subsidiary, 'the end'), '');
    },
  },
  streamEndCase('manager', 'subsidiary'),
  streamEndCase('subsidiary', 'manager'),
  {
    id: 'end/flowing-reader',
    title: 'a flowing reader has seen all of a long output when the exit is reported',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      const child = t.shell(countTo(50_000), PLAIN);
      const atExit = child.exited.then(collect(child));
      expectEqual('the output', await t.wait('the child to exit', atExit), counted(50_000));
    },
  },
  {
    id: 'end/quick-exits',
    title: 'twenty children that print and exit at once lose nothing',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      for (let round = 0; round < 20; round++) await expectOutput(t, t.shell(`printf ${round}`), `${round}`);
    },
  },
  {
    id: 'end/paused-reader',
    title: 'a reader who starts after the exit gets all the output',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      const child = t.shell(countTo(200), PLAIN).pause();
      await exitOf(t, child);
      await expectOutput(t, child, counted(200));
    },
  },
  {
    id: 'end/paused-reader-far-behind',
    title: 'output that the kernel holds at the exit waits for a reader who is megabytes behind',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      const child = await farBehind(t, countTo(400));
      // Some kernels hold the exit until the output is read.
      const pause = new AbortController();
      t.defer(() => pause.abort());
      await Promise.race([child.exited, delay(LONG_PAUSE_MS, undefined, { signal: pause.signal })]);
      await expectOutput(t, child, `${BACKLOG}start${counted(400)}`);
    },
  },
  {
    id: 'end/hangup-with-unread-output',
    title: 'a hangup ends a child whose output nobody reads',
    spec: contract('destroy'),
    needs: ['streams'],
    async run(t) {
      // Not a shell: OpenBSD's catches the signal, and exits by itself.
      const child = t.spawn('yes', [], PLAIN).pause();
      await t.until('some output', () => child.readableLength > 0 || undefined);
      expectEqual('the exit', await exitOf(t, child.destroy()), { code: null, signal: 'SIGHUP' });
    },
  },
  {
    id: 'end/subsidiary-stream-output',
    title: 'what a stream on the subsidiary has written survives its close',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      const { manager, subsidiary } = openBaseline(t);
      const program = t.stream(subsidiary);
      program.write(counted(700), () => program.destroy());
      expectEqual('the output', await readToEnd(t, t.stream(manager)), counted(700));
    },
  },
  {
    id: 'end/non-blocking-child',
    title: 'a child that leaves its terminal non-blocking loses nothing',
    spec: NO_BYTE_LOST,
    needs: ['streams'],
    async run(t) {
      // The flag belongs to the open file, which the child shares. Its output fits, so no write of its own fails.
      const pty = t.pty.openpty({ termios: BASELINE });
      t.defer(pty.close);
      t.os.setNonBlocking(pty.subsidiary);
      const child = t.shell(countTo(150), { pty }).pause();
      await exitOf(t, child);
      await expectOutput(t, child, counted(150));
    },
  },
  {
    id: 'end/killed-while-stopped',
    title: 'a child that is killed while STOP holds its output back exits',
    spec: contract('kill'),
    needs: ['streams'],
    async run(t) {
      const child = t.spawn('sleep', ['60'], { termios: { ...BASELINE, IXON: true, ECHO: true } }).resume();
      await t.wait('the write', new Promise((resolve) => child.write('\x13echoed', resolve)));
      child.kill('SIGTERM');
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGTERM' });
    },
  },
  {
    id: 'end/killed-far-behind',
    title: 'a child that is killed exits, though its reader is megabytes behind',
    spec: contract('kill'),
    needs: ['streams'],
    async run(t) {
      const child = await farBehind(t, 'exec yes');
      // Time for the kernel's queue to fill. A right backend passes without it.
      await delay(50);
      child.kill('SIGKILL');
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGKILL' });
    },
  },
  {
    id: 'end/no-echo-around-exit',
    title: 'input for a child with ECHO off is not echoed as the child exits',
    spec: contract('spawn'),
    needs: ['streams'],
    async run(t) {
      for (let round = 0; round < 10; round++) {
        const child = t.shell('read x', PLAIN);
        const output = collect(child);
        await t.until('the end of the output', () => {
          child.write('secret\n');
          return child.readableEnded || undefined;
        });
        expectEqual('the output', output(), '');
      }
    },
  },
];
