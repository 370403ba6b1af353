import { spawn } from 'ptykit';
import { expect, test } from 'vitest';
import { forbidLeaks, outputOf, readAll, sh } from '../../../../test/support/index.mjs';

forbidLeaks();

const quiet = { termios: { ECHO: false } };

test.each([['a€c'], [/a.c/gu]])('%s matches across chunks, and across a split character', async (pattern) => {
  const child = sh("printf '>a\\342'; read go; printf '\\202\\254c<'", quiet);
  const match = child.waitFor(pattern);
  child.once('data', () => child.write('\n'));
  expect(await match).toBe('>a€c');
  await child.exited;
});

test('sees output that came before the call, and each match only once', async () => {
  const child = spawn('printf', ['1> 2> end']).resume();
  await child.exited;
  expect([await child.waitFor('> '), await child.waitFor('> ')]).toEqual(['1> ', '2> ']);
  await expect(child.waitFor('> ')).rejects.toMatchObject({ code: 'ERR_PTY_CLOSED' });
});

test('waits that start together search the same output', async () => {
  const child = spawn('printf', ['a b']);
  await child.exited;
  expect(await Promise.all([child.waitFor('b'), child.waitFor('a')])).toEqual(['a b', 'a']);
});

test('takes nothing from a reader, present or late, and is not held up by a full buffer', async () => {
  const child = sh('head -c 1000000 /dev/zero; printf done');
  await child.waitFor('done');
  expect((await readAll(child)).length).toBe(1_000_004);
});

test('works beside onread', async () => {
  const child = spawn('echo', ['hello'], { onread: (bytes) => bytes.fill(0) });
  await child.exited;
  expect(await child.waitFor('hello')).toBe('hello');
});

test('looks back 64 KiB, and no further', async () => {
  for (const [padding, found] of [
    [65_536 - 4, true],
    [65_536 - 3, false],
  ]) {
    const child = sh(`seq 30000; printf mark; head -c ${padding} /dev/zero`).resume();
    await child.exited;
    expect(
      await child.waitFor('mark').then(
        () => true,
        () => false,
      ),
    ).toBe(found);
  }
});

test('a timeout shows the last output, escaped', async () => {
  const child = sh("printf 'what \\033[31mcame'; exec cat");
  await child.waitFor('came');
  await expect(child.waitFor(/never/, { timeout: 20 })).rejects.toMatchObject({
    code: 'ERR_PTY_TIMEOUT',
    message: 'Did not see /never/: 20 ms passed. The last output was: "what \\u001b[31mcame"',
  });
  await child.destroy().exited;
});

test('an exit shows the status and the last output', async () => {
  const child = sh('echo sorry; exit 3');
  await expect(child.waitFor('never')).rejects.toThrow('exited with code 3. The last output was: "sorry\\r\\n"');
  expect(await outputOf(child)).toBe('sorry\n');
});

test('an abort or a hangup ends the wait', async () => {
  const child = spawn('cat');
  const controller = new AbortController();
  const waits = [child.waitFor('x', { signal: controller.signal }), child.waitFor('x')];
  controller.abort();
  child.destroy();
  expect((await Promise.allSettled(waits)).map(({ reason }) => reason.code)).toEqual(['ABORT_ERR', 'ERR_PTY_CLOSED']);
  await child.exited;
});

test('output that nobody reads does not pile up without limit', async () => {
  const child = spawn('cat', ['/dev/zero'], { termios: { OPOST: false } });
  await expect(child.waitFor('never')).rejects.toMatchObject({ code: 'ERR_PTY_UNREAD' });
  expect(child.readableLength).toBeLessThan(65 << 20);
  await child.destroy().exited;
});

test('bad arguments reject', async () => {
  const child = spawn('true');
  await expect(child.waitFor(5)).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
  await expect(child.waitFor('x', { timeout: '1s' })).rejects.toMatchObject({ code: 'ERR_INVALID_ARG_TYPE' });
  await child.exited;
});

test('waits in a row miss nothing in a flood, however large its chunks', async () => {
  const child = spawn('seq', ['400000'], { termios: { OPOST: false } }).resume();
  for (let line = 1000; line <= 400_000; line += 1000) {
    expect((await child.waitFor(`\n${line}\n`)).split('\n')).toHaveLength(1001);
  }
  await child.exited;
});
