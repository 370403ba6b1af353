import { once } from 'node:events';
import { closeSync, fstatSync, openSync } from 'node:fs';
import { close, getSize, openpt, openpty, PtyStream, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import { forbidLeaks, modesOf, nextTurn, outputOf, thrownBy } from '../../../../test/support/index.mjs';

forbidLeaks();

function permutations(items) {
  if (items.length === 0) return [[]];
  return items.flatMap((item) => permutations(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));
}

describe.each(['manager', 'subsidiary'])('a stream on the %s', (end) => {
  test.each(permutations(['pair', 'stream', 'number']))('closed by %s, %s and %s is closed once', async (...routes) => {
    const pair = openpty();
    const stream = new PtyStream(pair[end]);
    const closed = once(stream, 'close');
    const strangers = [];
    for (const route of routes) {
      if (route === 'pair') pair.close();
      else if (route === 'stream') stream.destroy();
      else if (stream.fd >= 0) close(stream.fd);
      expect([stream.destroyed, stream.fd]).toEqual([true, -1]);
      // These take whichever numbers have come free.
      strangers.push(openSync('/dev/null'), openSync('/dev/null'));
    }
    await closed;
    for (const fd of strangers) closeSync(fd);
    expect(await outputOf(spawn('echo', ['next']))).toBe('next\n');
  });

  test('is the only one, and keeps the pair from spawn', () => {
    const pair = openpty();
    const stream = new PtyStream(pair[end]);
    expect(thrownBy(() => new PtyStream(pair[end]))).toMatchObject({
      code: 'EEXIST',
      message: expect.stringContaining('another stream'),
    });
    expect(thrownBy(() => spawn('true', { pty: pair })).code).toBe('ERR_INVALID_ARG_VALUE');
    expect(stream.destroyed).toBe(false);
    pair.close();
  });
});

test('a pair closes only what close(fd) has left', () => {
  const pair = openpty();
  close(pair.manager);
  const stranger = openSync('/dev/null');
  pair.close();
  expect([stranger, fstatSync(stranger).isCharacterDevice()]).toEqual([pair.manager, true]);
  closeSync(stranger);
});

test('a pair gives up a number that fs closed and openpt gave out again', () => {
  const pair = openpty();
  closeSync(pair.manager);
  const successor = openpt();
  pair.close();
  expect(successor).toBe(pair.manager);
  close(successor);
});

describe("a pair that is a child's", () => {
  test('takes no stream, and is closed with the child', async () => {
    const pty = openpty();
    const child = spawn('cat', { pty });
    expect(thrownBy(() => new PtyStream(pty.manager)).message).toContain('a child');
    pty.close();
    expect(child.fd).toBe(pty.manager);
    await child.terminate();
  });

  test('hangs up when its manager is closed by number', async () => {
    const child = spawn('sleep', ['60']);
    close(child.fd);
    expect([child.destroyed, await child.exited]).toEqual([true, { code: null, signal: 'SIGHUP' }]);
  });

  test.skipIf(process.platform === 'freebsd')('survives the C habit of closing the subsidiary', async () => {
    const pty = openpty({ termios: { ECHO: false } });
    const child = spawn('cat', { pty });
    close(pty.subsidiary);
    const stranger = openSync('/dev/null');
    expect(await outputOf(child.end('kept'))).toBe('kept');
    closeSync(stranger);
  });
});

test.each([[{ cols: 11, rows: 7 }], [undefined]])('a failed spawn leaves a pair of size %j as it was', async (size) => {
  const pty = openpty({ size });
  const state = () => [getSize(pty.manager), modesOf(pty.manager)];
  const before = state();
  for (const options of [{ size: { cols: 99, rows: 98 }, termios: { ECHO: false, ICANON: false, VINTR: 1 } }, {}]) {
    expect(thrownBy(() => spawn('/missing', { pty, ...options })).code).toBe('ENOENT');
    expect(state()).toEqual(before);
  }
  expect(await outputOf(spawn('echo', ['usable'], { pty }))).toBe('usable\n');
});

test.each([
  ['nothing', ''],
  ['more', 'unread\n'],
])('a subsidiary closes at a hangup, with %s typed after its end of file', async (_name, more) => {
  const pair = openpty({ termios: { ECHO: false } });
  const [manager, subsidiary] = [new PtyStream(pair.manager), new PtyStream(pair.subsidiary)];
  manager.write(`\x04`);
  await once(subsidiary.resume(), 'end');
  await new Promise((resolve) => manager.write(more, resolve));
  await nextTurn();
  await nextTurn();
  expect(subsidiary.writable).toBe(true);
  manager.destroy();
  await once(subsidiary, 'close');
  expect([subsidiary.fd, subsidiary.errored]).toEqual([-1, null]);
});
