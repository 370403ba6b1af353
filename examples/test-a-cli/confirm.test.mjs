// Tests an interactive program as a person would use it.
import { fileURLToPath } from 'node:url';
import { spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { expect, onTestFinished, test } from 'vitest';

function start(program, options) {
  const child = spawn(process.execPath, [fileURLToPath(new URL(program, import.meta.url))], options);
  // A failed test leaves no process behind. In TypeScript or Node 24, `await using child` does the same.
  onTestFinished(() => child[Symbol.asyncDispose]());
  return child;
}

test('says Done in green after y', async () => {
  const child = start('confirm.mjs');
  await child.waitFor('[y/N] ');
  child.write('y\r');
  expect(await child.waitFor(/Done.*\n/s)).toContain('\x1b[32mDone');
  expect(await child.exited).toEqual({ code: 0, signal: null });
});

test('draws a rule as wide as the window', async () => {
  const child = start('confirm.mjs', { size: { cols: 12, rows: 5 } });
  expect(await child.waitFor('\n')).toBe('------------\r\n');
});

test('exits with 130 on Ctrl-C', async () => {
  const child = start('confirm.mjs');
  await child.waitFor('[y/N] ');
  child.write('\x03');
  expect(await child.exited).toEqual({ code: 130, signal: null });
});

test('the menu follows the arrow keys', async () => {
  const screen = new Screen(start('menu.mjs'));
  await screen.waitFor('Choice 1 of 3');
  screen.press('Down', 'Down');
  expect(await screen.waitFor('Choice 3 of 3')).toBe('  apple\n  banana\n> cherry\nChoice 3 of 3');
});
