import { once } from 'node:events';
import { pending, spawn } from 'ptykit';
import { describe, expect, test, vi } from 'vitest';
import { forbidLeaks, inOwnHost, nextTurn, readAll, sh, until } from '../../../../test/support/index.mjs';

forbidLeaks();

const quiet = { termios: { ECHO: false } };
const plain = { plain: true };

async function printed(format) {
  const child = spawn('printf', [format]).resume();
  await child.exited;
  return child;
}

describe('plain', () => {
  test('matches and returns the text, and other readers get the bytes', async () => {
    const child = spawn('printf', ['\\033]0;title\\007\\033[1mPass\\033[0mword\\033[K\\n> ']);
    expect(await child.waitFor('Password\n> ', plain)).toBe('Password\n> ');
    expect(String(await readAll(child))).toBe('\x1b]0;title\x07\x1b[1mPass\x1b[0mword\x1b[K\r\n> ');
    await child.exited;
  });

  test.each([
    ['a sequence', 'a\\033[3', '1mb', 'ab'],
    ['a title', 'a\\033]0;b', 'b\\033\\\\b', 'ab'],
    ['CR LF', 'a\\r', '\\nb', 'a\nb'],
    ['CR and text', 'a\\r', 'b', 'a\rb'],
  ])('is the same when %s is split between reads', async (_name, first, second, text) => {
    const child = sh(`printf '${first}'; read go; printf '${second}'`, { termios: { ECHO: false, OPOST: false } });
    const match = child.waitFor('b', plain);
    child.once('data', () => child.write('\n'));
    expect(await match).toBe(text);
    await child.exited;
  });

  test("gives one LF for a program's own CR LF, and keeps a last CR", async () => {
    const child = await printed('a\\r\\nb\\r');
    expect(await child.waitFor(/$/, plain)).toBe('a\nb\r');
  });

  test('shows a character that the exit has cut short, as the stream does', async () => {
    const child = await printed('a\\342\\202');
    expect(await child.waitFor(/$/, plain)).toBe('a\ufffd');
  });

  test('shares its position with raw waits, even inside a sequence', async () => {
    const child = await printed('1\\033[31m2\\033[0m3\\n4');
    expect(await child.waitFor('1', plain)).toBe('1');
    expect(await child.waitFor('[3')).toBe('\x1b[3');
    expect(await child.waitFor(/^2/, plain)).toBe('2');
    expect(await child.waitFor('\r')).toBe('\x1b[0m3\r');
    expect(await child.waitFor('4', plain)).toBe('\n4');
    await expect(child.waitFor(/./s)).rejects.toMatchObject({ code: 'ERR_PTY_CLOSED' });
  });

  test('waits in a row miss nothing in a coloured flood', async () => {
    const child = spawn('awk', ['BEGIN { for (n = 1; n <= 200000; n++) printf "\\033[3%dm%d\\033[m\\n", n % 8, n }']);
    child.resume();
    for (let line = 500; line <= 200_000; line += 500) {
      const expected = Array.from({ length: 500 }, (_, index) => `${line - 499 + index}\n`).join('');
      expect(await child.waitFor(`\n${line}\n`, plain)).toBe(expected);
    }
    await child.exited;
  });

  test.each([
    ['while it comes', () => {}],
    ['afterwards', (child) => child.exited],
  ])('does not take the edge of the window for the start, %s', async (_when, ready) => {
    const script = 'BEGIN { printf "a"; for (n = 0; n < 50000; n++) printf "\\033[0m"; printf "b" }';
    const child = spawn('awk', [script]).resume();
    await ready(child);
    await expect(child.waitFor(/^b/, plain)).rejects.toMatchObject({ code: 'ERR_PTY_CLOSED' });
  });

  test('a failure shows the last text, with no control left in it', async () => {
    const child = await printed('\\033[31mno\\033[m\\n\\177\\342\\200\\256');
    await expect(child.waitFor(/yes/i, plain)).rejects.toThrow(
      'Did not see /yes/i: the program exited with code 0. The last text was: "no\\n\\u007f\\u202e"',
    );
    await expect((await printed('\\302\\2332J')).waitFor('yes')).rejects.toThrow('was: "\\u009b2J"');
  });
});

describe('waitForAny', () => {
  test('takes the match that starts first, and leaves the rest', async () => {
    const child = await printed('one 22 three');
    const first = await child.waitForAny(['three', /(?<digit>\d)+/]);
    expect(first).toMatchObject({ index: 1, text: 'one 22', match: { 0: '22', index: 4, groups: { digit: '2' } } });
    expect(await child.waitForAny(['one', 'three'])).toEqual({ index: 1, text: ' three', match: ['three'] });
  });

  test('takes the first listed on a tie', async () => {
    expect(await (await printed('abc')).waitForAny(['abc', 'a'])).toMatchObject({ index: 0, text: 'abc' });
    expect(await (await printed('abc')).waitForAny(['a', 'abc'])).toMatchObject({ index: 0, text: 'a' });
  });

  test('a pattern that lost eats nothing later', async () => {
    const child = sh('printf "\\033[1mUser\\033[m: "; read name; printf "Password: "; read word', quiet);
    expect((await child.waitForAny(['Password: ', 'User: '], plain)).index).toBe(1);
    child.write('ada\r');
    await once(child, 'data');
    expect(await child.waitFor('Password: ')).toBe('Password: ');
    await child.end().exited;
  });

  test('offsets count from the start of the text, also once the window has moved', async () => {
    const child = sh('seq 40000; printf "id=7"').resume();
    const { text, match } = await child.waitForAny([/id=(?<id>\d)/d]);
    expect([text.slice(match.index), text.slice(...match.indices[1]), text.slice(...match.indices.groups.id)]).toEqual([
      'id=7',
      '7',
      '7',
    ]);
    await child.exited;
  });

  test('a failure names every pattern', async () => {
    await expect((await printed('c')).waitForAny(['a', /b/])).rejects.toThrow('Did not see "a" or /b/: the program');
  });
});

describe('waitForQuiet', () => {
  test('starts again at each output, and leaves the position alone', async () => {
    const child = spawn('cat', { termios: { ECHO: false } });
    let lastOutputAt;
    child.on('data', () => {
      lastOutputAt = performance.now();
    });
    child.write('one\n');
    await once(child, 'data');
    const silence = child.waitForQuiet(200).then(() => performance.now() - lastOutputAt);
    setTimeout(() => child.write('two\n'), 50);
    // A timer may fire a millisecond early by this clock.
    expect(await silence).toBeGreaterThan(195);
    expect(await child.waitFor('two', plain)).toBe('one\ntwo');
    await child.end().exited;
  });

  test('does not take a busy host for silence', async () => {
    const child = spawn('cat', quiet);
    let output = '';
    child.on('data', (bytes) => {
      output += bytes;
    });
    await nextTurn();
    const silence = child.waitForQuiet(1);
    child.write('late\n');
    while (pending(child.fd) === 0);
    // The host stays busy until the timer is overdue.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 50);
    await silence;
    expect(output).toMatch(/^l/);
    await child.end().exited;
  });

  test('resolves when the terminal closes, or has closed', async () => {
    const child = spawn('true');
    await expect(child.waitForQuiet(1e9)).resolves.toBeUndefined();
    await expect(child.waitForQuiet(1e9)).resolves.toBeUndefined();
    await child.exited;
  });

  test('does not take a paused reader for silence', async () => {
    const child = sh('head -c 3000000 /dev/zero; exec cat').pause();
    await until(() => child.readableLength >= child.readableHighWaterMark);
    // On a busy machine the program can be silent for a while, and only then fill the terminal.
    while (await child.waitForQuiet(20, { timeout: 300 }).then(() => true, expectTimeout));
    await child.destroy().exited;
  });

  test('a timeout shows the last text', async () => {
    const child = sh('printf "\\033[1mbusy"; exec cat');
    await child.waitFor('busy');
    await expect(child.waitForQuiet(1e9, { timeout: 10 })).rejects.toMatchObject({
      code: 'ERR_PTY_TIMEOUT',
      message: 'The output was never quiet for 1000000000 ms: 10 ms passed. The last text was: "busy"',
    });
    await child.destroy().exited;
  });

  test('a wait that has ended does not keep the host', async () => {
    const outcomes = await inOwnHost(async ({ spawn }) => {
      const child = spawn('cat');
      const controller = new AbortController();
      const waits = [child.waitForQuiet(1e9, { signal: controller.signal }), child.waitForQuiet(1e9, { timeout: 1e9 })];
      controller.abort();
      child.end();
      return (await Promise.allSettled(waits)).map(({ status, reason }) => reason?.code ?? status);
    });
    expect(outcomes).toEqual(['ABORT_ERR', 'fulfilled']);
  });

  function expectTimeout(error) {
    expect(error.code).toBe('ERR_PTY_TIMEOUT');
    return false;
  }
});

test.each([
  ['waitFor', ['x', { plain: 1 }], 'ERR_INVALID_ARG_TYPE'],
  ['waitFor', ['x', null], 'ERR_INVALID_ARG_TYPE'],
  ['waitForAny', ['x'], 'ERR_INVALID_ARG_TYPE'],
  ['waitForAny', [[]], 'ERR_INVALID_ARG_VALUE'],
  ['waitForAny', [['x', 5]], 'ERR_INVALID_ARG_TYPE'],
  ['waitForQuiet', [], 'ERR_INVALID_ARG_TYPE'],
  ['waitForQuiet', [-1], 'ERR_OUT_OF_RANGE'],
  ['waitForQuiet', [1, { timeuot: 1 }], 'ERR_INVALID_ARG_VALUE'],
])('%s rejects %j', async (method, args, code) => {
  await expect((await printed('x'))[method](...args)).rejects.toMatchObject({ code });
});

test("the waits keep real time under a test's fake timers", async () => {
  vi.useFakeTimers();
  const child = spawn('cat');
  try {
    await child.waitForQuiet(1);
    await expect(child.waitFor('x', { timeout: 1 })).rejects.toMatchObject({ code: 'ERR_PTY_TIMEOUT' });
  } finally {
    vi.useRealTimers();
  }
  await child.destroy().exited;
});
