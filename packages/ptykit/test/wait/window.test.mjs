// A wait sees only the latest output. The place where that was cut must not look like a boundary.
import { spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import { forbidLeaks } from '../../../../test/support/index.mjs';

forbidLeaks();

const print = (expression, options) =>
  spawn(process.execPath, ['-e', `process.stdout.write(${expression})`], options).resume();
const outcome = (wait) => wait.catch(({ code }) => code);

describe.each([
  ['while the output comes', () => {}],
  ['after the output has come', (child) => child.exited],
])('a wait that begins %s', (_when, ready) => {
  test.each([[/^b/], [/^b/m], [/\bb/], [/(?<![ab])b/], [/(?<![ab]{50})b/], [/(?<=^b{9})b/]])(
    'does not match %s at the cut',
    async (pattern) => {
      const child = print("'a'.repeat(50) + 'b'.repeat(200_000)");
      await ready(child);
      expect(await outcome(child.waitFor(pattern))).toBe('ERR_PTY_CLOSED');
    },
  );

  test.each([0, 1, 2, 3])('sees no half of a character, with %i bytes after it', async (padding) => {
    const child = print(`'😀'.repeat(100_000) + '.'.repeat(${padding})`);
    await ready(child);
    expect(await outcome(child.waitFor(/\p{Surrogate}|\ufffd/u))).toBe('ERR_PTY_CLOSED');
  });

  test('resolves to whole characters', async () => {
    const child = print("'😀'.repeat(100_000) + 'end'");
    await ready(child);
    expect(await child.waitFor('end')).toMatch(/^(😀)+end$/u);
    await child.exited;
  });

  test.each([0, 1])('keeps UTF-16 in step, with %i bytes after it', async (padding) => {
    const child = print(
      `Buffer.concat([Buffer.from('é'.repeat(100_000) + '!', 'utf16le'), Buffer.alloc(${padding})])`,
      {
        encoding: 'utf16le',
      },
    );
    await ready(child);
    expect(await child.waitFor('!')).toMatch(/^é+!$/);
    await child.exited;
  });
});

test('a boundary that is really at the cut is found', async () => {
  const child = print("'a'.repeat(100_000) + '\\n' + 'b'.repeat(65_536)");
  await child.exited;
  expect(await child.waitFor(/(?<=a\r\r?\n)^\bb/m)).toBe('b');
});

test('^ is the start of the output, and then the end of the last match', async () => {
  const child = print("'ab'");
  await child.exited;
  expect([await child.waitFor(/^a/), await child.waitFor(/^b/)]).toEqual(['a', 'b']);
});
