import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { closeSync, constants, openSync, writeSync } from 'node:fs';
import { createBackend, loadHostSystem } from '@ptykit/backend-linux';
import { createPty, spawn } from 'ptykit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { forbidLeaks, isLinux, openDescriptors, outputOf, until } from '../../../../test/support/index.mjs';

forbidLeaks();

/** Real terminals, under a clock and a timer that move only when the test says so. A rest never ends by itself. */
function heldStill({ hasTimer = true } = {}) {
  const clock = { seconds: 100, timer: undefined, rests: [] };
  const uptime = vi.spyOn(process, 'uptime').mockImplementation(() => clock.seconds);
  onTestFinished(() => uptime.mockRestore());
  const backend = createBackend(loadHostSystem());
  const openFineTimer = (onDue) => {
    clock.timer = onDue;
    return {
      set: (microseconds) => clock.rests.push(Math.round(microseconds)) > 0,
      close: () => (clock.timer = undefined),
    };
  };
  const pty = createPty({
    ...backend,
    runtime: { ...backend.runtime, openFineTimer: hasTimer ? openFineTimer : () => {} },
  });

  function start(options) {
    const child = pty.spawn('cat', { termios: { ECHO: false, OPOST: false }, encoding: 'utf8', ...options });
    const terminal = { child, text: '' };
    child.on('data', (text) => (terminal.text += text));
    /** As the program would, and not through ptykit, for which any write is input. */
    terminal.print = (text) => {
      const fd = openSync(child.name, constants.O_WRONLY | constants.O_NOCTTY);
      writeSync(fd, text);
      closeSync(fd);
    };
    terminal.printAfter = async (microseconds, text = 'line\n') => {
      clock.seconds += microseconds / 1e6;
      terminal.print(text);
      await once(child, 'data');
    };
    /** Returns how many lines that took. */
    terminal.printUntilResting = async () => {
      let lines = 0;
      for (const { length } = clock.rests; clock.rests.length === length; lines++) await terminal.printAfter(100);
      terminal.text = '';
      return lines;
    };
    return terminal;
  }
  clock.fire = () => {
    clock.seconds += clock.rests.at(-1) / 1e6;
    clock.timer();
  };
  return { clock, start };
}

describe.runIf(isLinux)('a terminal that prints steadily', () => {
  test('is read in batches, a millisecond apart at most, and has no timer once it is silent', async () => {
    const { clock, start } = heldStill();
    const terminal = start();
    await terminal.printUntilResting();
    for (let line = 0; line < 10; line++) terminal.print('line\n');
    expect(terminal.text).toBe('');
    clock.fire();
    expect(terminal.text).not.toBe('');
    while (clock.timer) clock.fire();
    await until(() => terminal.text === 'line\n'.repeat(10));
    expect(Math.max(...clock.rests)).toBe(1000);
    await terminal.child.terminate();
  });

  test('rests for less when a millisecond would fill the kernel', async () => {
    const { clock, start } = heldStill();
    const terminal = start();
    while (clock.rests.length === 0) await terminal.printAfter(50, 'x'.repeat(400));
    expect(clock.rests[0] * 8).toBeLessThan(4096);
    await terminal.child.terminate();
  });

  test('does not rest while its lines are over a millisecond apart', async () => {
    const { clock, start } = heldStill();
    const terminal = start();
    for (let line = 0; line < 50; line++) await terminal.printAfter(1100);
    expect(clock.rests).toEqual([]);
    await terminal.child.terminate();
  });

  test.each([
    ['a key', {}, (child) => child.write('answer\n')],
    ['input on a pipe', { stdin: 'pipe' }, (child) => child.stdin.write('answer\n')],
  ])('answers %s at once', async (_name, options, type) => {
    const { clock, start } = heldStill();
    const terminal = start(options);
    await terminal.printUntilResting();
    type(terminal.child);
    await terminal.child.waitFor('answer');
    expect(clock.timer).toBeUndefined();
    await terminal.child.terminate();
  });

  test.each([{}, { linger: 60_000 }])('reports its exit at once, with all its output, given %j', async (options) => {
    const { clock, start } = heldStill();
    const terminal = start(options);
    await terminal.printUntilResting();
    terminal.print('last');
    terminal.child.kill();
    await terminal.child.exited;
    expect([terminal.text, clock.timer]).toEqual(['last', undefined]);
  });

  test.each(['unref', 'destroy'])('gives up the timer on %s()', async (method) => {
    const { clock, start } = heldStill();
    const terminal = start();
    await terminal.printUntilResting();
    terminal.child[method]();
    expect(clock.timer).toBeUndefined();
    await terminal.child.ref().terminate();
  });

  test('rests ever more seldom if it is only answering somebody', async () => {
    const { clock, start } = heldStill();
    const terminal = start();
    const lines = [];
    for (let round = 0; round < 4; round++) {
      lines.push(await terminal.printUntilResting());
      terminal.print('line\n');
      clock.fire();
    }
    expect(lines.slice(1)).toEqual([2, 4, 8].map((times) => times * lines[0]));
    await terminal.child.terminate();
  });

  test('shares the timer, and keeps its own async context', async () => {
    const { clock, start } = heldStill();
    const store = new AsyncLocalStorage();
    const terminals = ['one', 'other'].map((name) => store.run(name, start));
    for (let line = 0; line < 100; line++) {
      clock.seconds += 1e-4;
      for (const terminal of terminals) terminal.print('line\n');
      await Promise.all(terminals.map(({ child }) => once(child, 'data')));
      if (clock.timer) break;
    }
    const seen = [];
    for (const terminal of terminals) {
      terminal.child.once('data', () => seen.push(store.getStore()));
      terminal.print('line\n');
    }
    clock.fire();
    expect(seen.sort()).toEqual(['one', 'other']);
    await Promise.all(terminals.map(({ child }) => child.terminate()));
  });

  test('is read as usual when no timer can be had', async () => {
    const terminal = heldStill({ hasTimer: false }).start();
    for (let line = 0; line < 50; line++) await terminal.printAfter(100);
    expect(terminal.text).toBe('line\n'.repeat(50));
    await terminal.child.terminate();
  });
});

test('on the real timer, many terminals lose no line, and idle ones hold no more descriptors', async () => {
  const expected = Array.from({ length: 20_000 }, (_, index) => `${index + 1}\n`).join('');
  const children = Array.from({ length: 5 }, () =>
    spawn('sh', ['-c', 'read go; seq 20000; read stay'], { termios: { ECHO: false } }),
  );
  const idle = String(openDescriptors());
  const outputs = children.map(outputOf);
  await Promise.all(children.map((child) => child.write('\n') && child.waitFor('20000')));
  await until(() => String(openDescriptors()) === idle);
  for (const child of children) child.write('\n');
  expect(await Promise.all(outputs)).toEqual(Array(5).fill(expected));
});
