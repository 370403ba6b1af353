// Each backend's OutputRules, against what its simulated kernel does with output that is unread at an exit.
import { buffer } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { loadHostSystem } from '@ptykit/backend-linux';
import { createPty } from 'ptykit';
import { describe, expect, test, vi } from 'vitest';
import { isRunning } from '../../test/support/index.mjs';
import { createKernel, createOwnBackend } from '../dist/simulate.js';
import { BSDS, isLinux, SYSTEMS } from './support.mjs';

const TAIL = 3000;
/** What the stream has read when the tail comes: less than the read-ahead of the BSD backend, or all of it. */
const BELOW = 1;
const BEYOND = 1024 * 1024;
/** Makes the long waits of a last close as short as FreeBSD's second. */
const TIME_SCALE = { netbsd: 1 / 5, openbsd: 1 / 5 };
/** Time for two such waits to run out. */
const PAUSE_MS = 2300;

/** As in a sandbox that hides processes, where nobody can tell that the child is exiting. */
const UNSEEN = { slowExit: undefined };

const until = (condition) => vi.waitUntil(condition, { timeout: 30_000, interval: 5 });

/**
 * A child prints `ahead` bytes and then, once the stream holds them, a tail. It exits while the reader is paused, and the
 * reader stays so until the exit is reported or the kernel's patience has run out.
 */
async function exitWhilePaused(
  name,
  { ahead, rules = {}, before = '', handOver = true, pauseMs = PAUSE_MS, timeScale = TIME_SCALE[name] },
) {
  const { system } = createKernel(name, loadHostSystem(), { timeScale });
  const start = (request, onExit) => system.io.spawn({ ...request, handOver: handOver && request.handOver }, onExit);
  const backend = createOwnBackend({ ...system, io: { ...system.io, spawn: start } });
  const output = { ...backend.runtime.output, ...rules };
  const { spawn } = createPty({ ...backend, runtime: { ...backend.runtime, output } });

  const script = `printf %0${ahead}d 0; read x; ${before} printf %0${TAIL}d 0`;
  const child = spawn('sh', ['-c', script], { termios: { ECHO: false } }).pause();
  // With the stream's own buffer full, only the rules decide what more is read.
  const padding = ahead < child.readableHighWaterMark ? child.readableHighWaterMark : 0;
  child.unshift(Buffer.alloc(padding));
  await until(() => child.readableLength === padding + ahead);
  child.write('\n');
  await until(() => !isRunning(child.pid));

  const exitWasHeld = await Promise.race([child.exited.then(() => false), delay(pauseMs, true, { ref: false })]);
  const { length } = await buffer(child);
  return { lost: padding + ahead + TAIL - length, exitWasHeld };
}

/** All at once, since each mostly waits. */
async function onEach(rows) {
  const outcomes = await Promise.all(rows.map(([name, options]) => exitWhilePaused(name, options)));
  return outcomes.map((outcome, index) => ({ name: rows[index][0], ...outcome }));
}

describe.runIf(isLinux).concurrent('a paused reader on a simulated kernel', () => {
  test('loses nothing below the read-ahead, and does not hold up the exit', async () => {
    const outcomes = await onEach(SYSTEMS.map((name) => [name, { ahead: BELOW, pauseMs: 30_000 }]));
    expect(outcomes).toEqual(SYSTEMS.map((name) => ({ name, lost: 0, exitWasHeld: false })));
  });

  test('loses nothing beyond it, and the exit is not held either', async () => {
    const outcomes = await onEach(BSDS.map((name) => [name, { ahead: BEYOND, pauseMs: 30_000 }]));
    expect(outcomes).toEqual(BSDS.map((name) => ({ name, lost: 0, exitWasHeld: false })));
  });

  test('loses nothing on illumos when the child leaves its terminal non-blocking', async () => {
    const before = 'dd oflag=nonblock count=0 2>/dev/null;';
    const outcome = await exitWhilePaused('illumos', { ahead: BELOW, before, pauseMs: 30_000 });
    expect(outcome).toEqual({ lost: 0, exitWasHeld: false });
  });

  test('loses nothing where the exit cannot be seen, and is held until the output is read', async () => {
    const outcomes = await onEach(BSDS.map((name) => [name, { ahead: BEYOND, rules: UNSEEN }]));
    expect(outcomes).toEqual(BSDS.map((name) => ({ name, lost: 0, exitWasHeld: true })));
  });

  test('loses the tail under the wrong rules', async () => {
    const noHold = { ahead: BEYOND, rules: { ...UNSEEN, holdSubsidiary: false }, pauseMs: 30_000 };
    const outcomes = await onEach([
      ['netbsd', noHold],
      ['openbsd', noHold],
      ['darwin', noHold],
      ['freebsd', { ...noHold, rules: { holdSubsidiary: true }, handOver: false }],
      ['freebsd', { ...noHold, rules: { ...UNSEEN, progressEveryMs: undefined } }],
      ['freebsd', { ...noHold, ahead: BELOW, rules: { ...UNSEEN, readAhead: 0, progressEveryMs: undefined } }],
      ['illumos', { ...noHold, ahead: BELOW, timeScale: 1 / 45 }],
      ['illumos', { ...noHold, ahead: BELOW, rules: { closeAndFlush: undefined } }],
    ]);
    expect(outcomes.filter(({ lost }) => lost <= 0)).toEqual([]);
  });

  test('holds up the exit from the first chunk with no read-ahead', async () => {
    const outcome = await exitWhilePaused('dragonfly', { ahead: BELOW, rules: { ...UNSEEN, readAhead: 0 } });
    expect(outcome).toEqual({ lost: 0, exitWasHeld: true });
  });

  test('loses the tail on FreeBSD and illumos, as documented, if a descendant has the subsidiary open', async () => {
    // It ends when the terminal is hung up.
    const descendant = { before: `trap '' HUP; exec 3<&0; cat <&3 &`, pauseMs: 30_000 };
    const outcomes = await onEach([
      ['freebsd', { ...descendant, ahead: BEYOND }],
      ['illumos', { ...descendant, ahead: BELOW }],
    ]);
    expect(outcomes.filter(({ lost }) => lost <= 0)).toEqual([]);
  });
});
