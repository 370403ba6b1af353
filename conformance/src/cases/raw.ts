import { setTimeout as delay } from 'node:timers/promises';
import { RAW } from '@ptykit/api';
import { type Case, manual } from '../harness/case';
import { expectEqual, Mismatch } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { type Exchange, exchange, localMode, NON_CANONICAL, openBaseline } from './exchange';
import { ALL_BYTES } from './shared';

/** One blocking read(2), in another process, since MIN and TIME mean nothing to a read that does not block. */
function blockingRead(t: Fixture, name: string): Promise<string> {
  // A whole page, since AddressSanitizer refuses GNU dd's aligned_alloc for less.
  const reader = t.os.startShell('exec dd bs=4096 count=1 2>/dev/null <"$1"', name);
  t.defer(() => {
    reader.kill();
    return reader.output.catch(() => {});
  });
  return t.wait('the read to return', reader.output);
}

function timing(VMIN: number, VTIME: number): { ICANON: false; VMIN: number; VTIME: number } {
  return { ICANON: false, VMIN, VTIME };
}

/** A read that must return `typed`, and not before `notBeforeMs`. */
function timedRead(id: string, title: string, modes: ReturnType<typeof timing>, typed: string, notBeforeMs = 0): Case {
  return {
    id,
    title,
    spec: NON_CANONICAL,
    async run(t) {
      const { manager, name } = openBaseline(t, { ...modes, ECHO: true });
      const start = performance.now();
      if (typed !== '') await t.write(manager, typed);
      await t.expectBytes('the echo', manager, typed);
      expectEqual('the read', await blockingRead(t, name), typed);
      const took = Math.round(performance.now() - start);
      if (took < notBeforeMs) throw new Mismatch('the wait', `${notBeforeMs} ms or more`, `${took} ms`);
    },
  };
}

const exchanges: Exchange[] = [
  {
    id: 'raw/input',
    title: 'all 256 byte values pass as input',
    spec: manual('cfmakeraw(3)'),
    termios: RAW,
    typed: ALL_BYTES,
    reads: ALL_BYTES,
  },
  {
    id: 'raw/output',
    title: 'all 256 byte values pass as output',
    spec: manual('cfmakeraw(3)'),
    termios: RAW,
    printed: ALL_BYTES,
    screen: ALL_BYTES,
  },
  {
    id: 'raw/no-editing',
    title: 'without ICANON, ERASE, KILL and EOF are data',
    spec: NON_CANONICAL,
    termios: { ICANON: false },
    typed: 'a\x7f\x15\x04b',
    reads: 'a\x7f\x15\x04b',
  },
  {
    id: 'raw/no-signals',
    title: 'without ISIG, INTR, QUIT and SUSP are data',
    spec: localMode('ISIG'),
    typed: 'a\x03\x1c\x1a\n',
    reads: ['a\x03\x1c\x1a\n'],
  },
];

export const raw: Case[] = [
  ...exchanges.map(exchange),
  timedRead('raw/poll-empty', 'with MIN 0 and TIME 0, a read returns at once with nothing', timing(0, 0), ''),
  timedRead('raw/poll-data', 'with MIN 0 and TIME 0, a read returns what is there', timing(0, 0), 'ab'),
  timedRead('raw/time-expires', 'with MIN 0, a read returns nothing once TIME has passed', timing(0, 2), '', 150),
  timedRead('raw/time-between-bytes', 'with MIN and TIME, a pause ends the read short of MIN', timing(5, 2), 'ab', 150),
  {
    id: 'raw/min',
    title: 'with TIME 0, a read waits for MIN bytes',
    spec: NON_CANONICAL,
    async run(t) {
      const { manager, name } = openBaseline(t, timing(3, 0));
      await t.write(manager, 'ab');
      const read = blockingRead(t, name);
      // A chance to return too early. A right system passes however long this takes.
      await Promise.race([read, delay(100)]);
      await t.write(manager, 'c');
      expectEqual('the read', await read, 'abc');
    },
  },
];
