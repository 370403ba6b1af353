import xterm from '@xterm/headless';
import fc from 'fast-check';
import { RAW, spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { expect, test, vi } from 'vitest';
import {
  forbidLeaks,
  inOwnHost,
  nextTurn,
  readAll,
  sh,
  thrownBy,
  until,
  withPlainNewlines,
} from '../../../../test/support/index.mjs';
import { createEmulator } from '../../src/screen/emulator.ts';

forbidLeaks();

const size = { cols: 20, rows: 4 };

async function showing(format, options) {
  const child = spawn('printf', [format], { size });
  const screen = new Screen(child, options);
  await child.exited;
  return screen;
}

/** What a program that has printed `modes` gets from `act(screen)`. */
async function typedBy(modes, act) {
  const child = sh(`printf '${modes}ready'; exec cat >&2`, { termios: RAW, stderr: 'pipe' });
  const screen = new Screen(child);
  await screen.waitFor('ready');
  act(screen);
  child.write('<end>');
  let typed = '';
  child.stderr.setEncoding('utf8').on('data', (text) => {
    typed += text;
    if (typed.endsWith('<end>')) child.kill();
  });
  await child.exited;
  return typed.slice(0, -5);
}

test('shows what a person would see, by the time of the exit', async () => {
  const screen = await showing('\\033]0;Title\\007gone\\033[2J\\033[2;3H\\033[31mwide 世界   \\033[1;1H10%%\\r99');
  expect([screen.text(), screen.cursor, screen.title]).toEqual(['99%\n  wide 世界', { x: 2, y: 0 }, 'Title']);
  expect(screen.terminal.buffer.active.getLine(1).getCell(2).getFgColor()).toBe(1);
});

test('what scrolls out of view leaves the text, and stays in the scrollback', async () => {
  const lines = '1\\n2\\n3\\n4\\n5\\n6\\n7';
  const screens = [await showing(lines), await showing(lines, { scrollback: 1 })];
  expect(screens.map((screen) => screen.text())).toEqual(['4\n5\n6\n7', '4\n5\n6\n7']);
  expect(screens.map(({ terminal }) => terminal.buffer.normal.getLine(0).translateToString(true))).toEqual(['1', '3']);
});

test('a late screen shows the output that came before it', async () => {
  const child = spawn('echo', ['early']);
  await child.exited;
  expect(await new Screen(child).waitFor('early')).toBe('early');
});

test("follows the size, whoever changes it, and bounds the program's", async () => {
  const child = sh(
    'read go; stty cols 9 rows 3; echo 0123456789ab; read go; stty cols 30000 rows 0; echo big; read go',
    {
      termios: { ECHO: false },
    },
  );
  const screen = new Screen(child);
  child.resize(size);
  expect(screen.terminal).toMatchObject(size);
  child.write('\r');
  expect(await screen.waitFor('ab')).toBe('012345678\n9ab');
  child.write('\r');
  await screen.waitFor('big');
  expect(screen.terminal).toMatchObject({ cols: 2000, rows: 24 });
  await child.end().exited;
});

test('a wait sees what a new size brings into view, though the program prints nothing', async () => {
  const child = sh('echo one long line; read go', { size: { cols: 10, rows: 4 } });
  const screen = new Screen(child);
  await until(() => screen.cursor.y === 2);
  const seen = screen.waitFor('long line');
  child.resize(size);
  expect(await seen).toBe('one long line');
  await child.end().exited;
});

test('a wait sees the blank at the end of a prompt, and what is already in view', async () => {
  const child = sh('printf "Name? "; read name');
  const screen = new Screen(child);
  expect([await screen.waitFor('Name? '), await screen.waitFor(/Name\?$/)]).toEqual(['Name?', 'Name?']);
  await child.end('\r').exited;
});

test('a failed wait shows the whole screen', async () => {
  const child = sh('printf "one\\n\\n  \\033[7mthree"; read go; exit 4', { size });
  const screen = new Screen(child);
  await screen.waitFor('three');
  await expect(screen.waitFor(/four/, { timeout: 10 })).rejects.toMatchObject({
    code: 'ERR_PTY_TIMEOUT',
    message:
      'Did not see /four/: 10 ms passed. The screen, of 20 by 4 with the cursor at x 7, y 2, was:\n' +
      '  | one\n  |\n  |   three',
  });
  await expect(screen.waitFor('four', { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORT_ERR' });
  screen.press('Enter');
  await expect(screen.waitFor('four')).rejects.toThrow('the program exited with code 4');
});

test('dispose ends the waits and the following, and leaves the child and the picture', async () => {
  const child = sh('echo one; read go; echo two', { termios: { ECHO: false } });
  const screen = new Screen(child);
  await screen.waitFor('one');
  const wait = screen.waitFor('two');
  screen[Symbol.dispose]();
  await expect(wait).rejects.toMatchObject({ code: 'ERR_PTY_CLOSED', message: expect.stringContaining('disposed') });
  expect(await child.end('\r').waitFor('two')).toBe('one\r\ntwo');
  expect(screen.text()).toBe('one');
  await child.exited;
});

// biome-ignore format: a table
const KEYS = {
  q: 'q', é: 'é', '😀': '😀', '+': '+', Enter: '\r', Tab: '\t', Escape: '\x1b', Backspace: '\x7f', Space: ' ',
  'Ctrl+C': '\x03', 'Ctrl+c': '\x03', 'Ctrl+Space': '\0', 'Ctrl+]': '\x1d', 'Alt+b': '\x1bb', 'Alt++': '\x1b+',
  'Ctrl+Alt+A': '\x1b\x01', 'Shift+a': 'A', 'Shift+Tab': '\x1b[Z', Down: '\x1b[B', Home: '\x1b[H',
  'Ctrl+Left': '\x1b[1;5D', Delete: '\x1b[3~', 'Shift+PageUp': '\x1b[5;2~', F1: '\x1bOP', F12: '\x1b[24~',
};

test('press sends what xterm sends', async () => {
  expect(await typedBy('', (screen) => screen.press(...Object.keys(KEYS)))).toBe(Object.values(KEYS).join(''));
});

test('press honours application cursor mode', async () => {
  expect(await typedBy('\\033[?1h', (screen) => screen.press('Up', 'End', 'Shift+Up'))).toBe('\x1bOA\x1bOF\x1b[1;2A');
});

test('press types nothing if a key is unknown', async () => {
  const typed = await typedBy('', (screen) => {
    for (const key of ['down', 'hello', '', 'Ctrl+', 'Ctrl+1', 'Shift+Enter', 'constructor']) {
      expect(thrownBy(() => screen.press('a', key))).toMatchObject({ code: 'ERR_INVALID_ARG_VALUE' });
    }
    expect(thrownBy(() => screen.press(['a'])).code).toBe('ERR_INVALID_ARG_TYPE');
  });
  expect(typed).toBe('');
});

test('paste uses brackets if the program asked, and the text cannot close them', async () => {
  const paste = (screen) => screen.paste('a\tb\r\nc\n\x1b[20\x1b[201~1~\x9b201~\x03');
  expect(await typedBy('\\033[?2004h', paste)).toBe('\x1b[200~a\tb\rc\r[20[201~1~201~\x1b[201~');
  expect(await typedBy('', (screen) => screen.paste('a\nb'))).toBe('a\rb');
});

test('needs no other reader, keeps nothing in the stream, and takes nothing from a reader', async () => {
  const alone = spawn('seq', ['100000']);
  await new Screen(alone).waitFor('100000');
  await alone.exited;
  expect(alone.readableLength).toBe(0);

  const child = spawn('seq', ['100000']);
  const screen = new Screen(child);
  expect(withPlainNewlines(await readAll(child)).length).toBe(588_895);
  expect(screen.text().slice(-12)).toBe('99999\n100000');
  await child.exited;
});

test.each([
  ['it has caught up', (_screen, release) => release(true), /done$/],
  ['it is disposed', (screen) => screen[Symbol.dispose](), /^$/],
])('a slow emulator holds the child back until %s', async (_when, end, picture) => {
  const child = sh('printf "\\033]99;\\007"; head -c 5000000 /dev/zero; printf done');
  const screen = new Screen(child);
  const { promise, release } = gate();
  screen.terminal.parser.registerOscHandler(99, () => promise);
  let read = 0;
  child.on('data', (bytes) => {
    read += bytes.length;
  });
  await until(() => read >= 256 * 1024);
  for (let turn = 0; turn < 2000; turn++) await nextTurn();
  // The limit and one more read, or on the BSDs the megabyte that is always read ahead.
  expect(read).toBeLessThan(2 << 20);
  end(screen, release);
  await child.exited;
  expect(read).toBe(5_000_010);
  expect(await screen.waitFor(picture)).toMatch(picture);
});

function gate() {
  let release;
  const promise = new Promise((resolve) => {
    release = resolve;
  });
  return { promise, release };
}

test.each([
  ['S', '  x'],
  ['T', '  x'],
  ['L', 'x'],
  ['M', 'x'],
  ['I', `ab${' '.repeat(17)}x`],
  ['Z', 'xb'],
  ['b', `${'b'.repeat(20)}\n`.repeat(3).concat('bbx')],
])('CSI %s with a count of two billion has its effect, and does not stop the host', async (final, picture) => {
  expect((await showing(`ab\\033[2000000000${final}x`)).text()).toBe(picture);
});

test('a lowered count leaves the picture and the cursor of the real one', () => {
  const counted = fc
    .tuple(fc.nat(150), fc.constantFrom(...'STLMIZbbb'))
    .map(([count, final]) => `\x1b[${count}${final}`);
  const moves = ['\r\n', '\x1b[H', '\x1b[9;3H', '\x1b[2;3r', '\x1b[r', '\x1b[4h', '\x1b[?7l', '\x1b[41m'];
  const other = fc.constantFrom('a', 'bcd', '字', 'e\u0301', ...moves);
  const after = (terminal, output) => {
    terminal.input('');
    terminal.write(output);
    const { active } = terminal.buffer;
    const rows = Array.from({ length: 4 }, (_, y) => active.getLine(active.baseY + y).translateToString());
    return [rows, active.cursorX, active.cursorY];
  };
  const same = fc.property(fc.array(fc.oneof(other, other, counted), { size: 'max', maxLength: 14 }), (parts) => {
    const [small, output] = [{ cols: 7, rows: 4 }, parts.join('')];
    const bare = new xterm.Terminal({ ...small, allowProposedApi: true });
    expect(after(createEmulator(small, 1000), output)).toEqual(after(bare, output));
  });
  fc.assert(same, { seed: Number(process.env.SEED ?? 1), numRuns: 200 * Number(process.env.FUZZ_TIMES ?? 1) });
});

test('a hyperlink shows its text, and leaves nothing behind when it is redrawn', async () => {
  const screen = await showing('\\r\\033]8;;file:///a\\007link\\033]8;;\\007'.repeat(100));
  expect([screen.text(), screen.terminal.markers]).toEqual(['link', []]);
});

test.each(['a', '字'])('a repeat does not multiply a heap of combining marks on %s', async (base) => {
  const heap = base + '\u0301'.repeat(100);
  expect((await showing(`e\u0301\\033[2b ${heap}\\033[5b.`)).text()).toBe(`${'e\u0301'.repeat(3)} ${heap}.`);
});

test("works under a test's fake timers", async () => {
  vi.useFakeTimers();
  try {
    expect((await showing('one\\033[6ntwo')).text()).toMatch(/^onetwo/);
  } finally {
    vi.useRealTimers();
  }
});

test('a listener of the emulator that throws stops the screen, and not the child', async () => {
  const seen = await inOwnHost(async ({ spawn }) => {
    const { Screen } = require('ptykit/screen');
    const uncaught = new Promise((resolve) => process.once('uncaughtException', ({ message }) => resolve(message)));
    const child = spawn('printf', ['\\033]99;\\007after']);
    const screen = new Screen(child);
    screen.terminal.parser.registerOscHandler(99, () => {
      throw new Error('mine');
    });
    const failure = await screen.waitFor('after').catch(({ code }) => code);
    return [failure, await uncaught, await child.waitFor('after', { plain: true }), (await child.exited).code];
  });
  expect(seen).toEqual(['ERR_PTY_CLOSED', 'mine', 'after', 0]);
});

test('without the peer, the error gives the command', async () => {
  const failure = await inOwnHost(({ spawn }) => {
    const Module = require('node:module');
    const resolve = Module._resolveFilename;
    Module._resolveFilename = (name, ...rest) => resolve(name.replace('@xterm/', '@absent/'), ...rest);
    const { Screen } = require('ptykit/screen');
    try {
      new Screen(spawn('true'));
    } catch ({ code, message }) {
      return { code, message };
    }
  });
  expect(failure).toEqual({
    code: 'ERR_PTY_UNSUPPORTED',
    message: expect.stringContaining('npm install @xterm/headless'),
  });
});

test('bad arguments throw', async () => {
  const child = spawn('true');
  const attempts = [[], [{}], [process.stdout], [child, { scrollback: -1 }], [child, { rows: 3 }]];
  expect(attempts.map((args) => thrownBy(() => new Screen(...args)).code)).toEqual([
    ...Array(3).fill('ERR_INVALID_ARG_TYPE'),
    'ERR_OUT_OF_RANGE',
    'ERR_INVALID_ARG_VALUE',
  ]);
  await child.exited;
});
