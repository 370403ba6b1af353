import { RAW, spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { describe, expect, test } from 'vitest';
import { forbidLeaks, readAll, sh, thrownBy, until } from '../../../../test/support/index.mjs';

forbidLeaks();

const size = { cols: 100, rows: 30, pixelWidth: 1000, pixelHeight: 600 };
const STATUS = ['\x1b[5n', '\x1b[0n'];

/** Prints `output`, and then asks for the status. All that is typed before that answer goes to standard error. */
function asking(output, options) {
  const source = `
    const { readSync, writeSync } = require('node:fs');
    writeSync(1, ${JSON.stringify(output + STATUS[0])});
    let typed = '';
    for (const byte = Buffer.alloc(1); !typed.endsWith(${JSON.stringify(STATUS[1])}); typed += byte) readSync(0, byte);
    writeSync(2, typed.slice(0, -4));`;
  return spawn(process.execPath, ['-e', source], { termios: RAW, size, stderr: 'pipe', ...options });
}

async function typedAt(child) {
  const typed = String(await readAll(child.stderr));
  expect(await child.exited).toEqual({ code: 0, signal: null });
  return typed;
}

function withScreen(child) {
  new Screen(child);
  return child;
}

const ANSWERS = [
  ['\x1b[c', '\x1b[?1;2c'],
  ['\x1b[6n', '\x1b[1;1R'],
  ['\x1b]11;?\x07', '\x1b]11;rgb:0000/0000/0000\x07'],
  ['\x1b[>0c', '\x1b[>0;276;0c'],
  ['\x1b]10;?;?\x1b\\', '\x1b]10;rgb:ffff/ffff/ffff\x1b\\\x1b]11;rgb:0000/0000/0000\x1b\\'],
  ['\x1b[?6n', '\x1b[?1;1R'],
  ['\x1b[18t', '\x1b[8;30;100t'],
  ['\x1b[14t', '\x1b[4;600;1000t'],
  ['\x1b[16t', '\x1b[6;20;10t'],
];
const column = (index) => ANSWERS.map((pair) => pair[index]).join('');

describe.each([
  ['answerQueries', (output) => asking(output, { answerQueries: true })],
  ['a screen', (output) => withScreen(asking(output))],
  ['answerQueries with two screens', (output) => withScreen(withScreen(asking(output, { answerQueries: true })))],
])('%s', (_name, start) => {
  test('answers each query once, in order, and leaves the output as it is', async () => {
    const child = start(column(0));
    const [output, typed] = await Promise.all([readAll(child), typedAt(child)]);
    expect({ output: String(output), typed }).toEqual({ output: column(0) + STATUS[0], typed: column(1) });
  });

  test('types back nothing that the program printed', async () => {
    const title = '\x1b]2;mine\x07\x1b[21t\x1b[20t';
    const clipboard = '\x1b]52;c;bWluZQ==\x07\x1b]52;c;?\x07';
    const colour = '\x1b]11;rgb:1234/1234/1234\x07\x1b]11;?\x07';
    const typed = await typedAt(start(`${title}${clipboard}\x1b[?31337$p\x1bP+q6d696e65\x1b\\\x05${colour}`));
    expect(typed).toBe('\x1b]11;rgb:0000/0000/0000\x07');
  });

  test('takes no answer for a query, as it would see one under echo', async () => {
    expect(await typedAt(start(column(1)))).toBe('');
  });
});

test('nothing is answered by default', async () => {
  const child = asking('\x1b[c');
  await child.waitFor(STATUS[0]);
  child.write(STATUS[1]);
  expect(await typedAt(child)).toBe('');
});

test('the position is fixed without a screen, and with one it is where the cursor was at each query', async () => {
  const output = `ab\x1b[6n\r\n\x1b[6n\x1b[999;999Hx\x1b[6n`;
  expect(await typedAt(asking(output, { answerQueries: true }))).toBe('\x1b[1;1R'.repeat(3));
  expect(await typedAt(withScreen(asking(output)))).toBe('\x1b[1;3R\x1b[2;1R\x1b[30;100R');
});

test('a screen reports modes too, in their turn', async () => {
  const typed = await typedAt(withScreen(asking('\x1b[?2004$p\x1b[c\x1b[?2004h\x1b[?2004$p')));
  expect(typed).toBe('\x1b[?2004;2$y\x1b[?1;2c\x1b[?2004;1$y');
});

test('a late screen answers what is still open', async () => {
  const child = asking('ab\x1b[6n');
  await child.waitFor(STATUS[0]);
  expect(await typedAt(withScreen(child))).toBe('\x1b[1;3R');
});

test('a late screen repeats no answer, and hands back to answerQueries', async () => {
  const script = 'printf "ab\\033[6n\\033[?1\\$p1"; head -c 7 >&2; printf "\\033[6n2"; head -c 7 >&2';
  const child = sh(`${script}; printf "\\033[6n"; head -c 6 >&2`, {
    termios: RAW,
    stderr: 'pipe',
    answerQueries: true,
  });
  await child.waitFor('p1');
  const screen = new Screen(child);
  child.write('.');
  await child.waitFor('2');
  screen[Symbol.dispose]();
  child.write('.');
  expect(await typedAt(child)).toBe('\x1b[1;1R.\x1b[1;4R.\x1b[1;1R');
});

test('the size is the one at the time of the query', async () => {
  const child = sh('stty cols 91 rows 19; printf "\\033[18t"; head -c 10 >&2', {
    termios: RAW,
    stderr: 'pipe',
    answerQueries: true,
  });
  expect(await typedAt(child)).toBe('\x1b[8;19;91t');
});

test('answers go on after end(), and while the stream is corked', async () => {
  const ended = asking('\x1b[c', { answerQueries: true }).end();
  const corked = asking('\x1b[c', { answerQueries: true });
  corked.cork();
  expect((await Promise.all([ended, corked].map(typedAt))).map((typed) => typed.slice(-7))).toEqual(
    Array(2).fill('\x1b[?1;2c'),
  );
});

test('an answer waits for the write that is under way, and no input is lost', async () => {
  const script = 'printf "\\033[5nasked"; read go <&3; head -c 600004 >&2';
  const child = sh(script, { termios: RAW, stderr: 'pipe', fds: { 3: 'pipe' }, answerQueries: true });
  child.write('a'.repeat(300_000));
  child.write('b'.repeat(300_000));
  await child.waitFor('asked');
  child.fds[3].write('\n');
  expect((await typedAt(child)) === `${'a'.repeat(300_000)}${STATUS[1]}${'b'.repeat(300_000)}`).toBe(true);
});

test.each([
  ['answerQueries', { answerQueries: true }, (child) => child.resume()],
  ['a screen', {}, withScreen],
])('%s keeps 1 MiB of answers for a program that asks and does not read', async (_name, options, follow) => {
  const script = `
    awk 'BEGIN { for (n = 0; n < 50000; n++) printf "\\033]10;?;?;?\\007"; printf "done" }'
    read go <&3
    (read go <&3; printf '\\033[5n') &
    exec cat >&2`;
  const child = follow(sh(script, { termios: RAW, stderr: 'pipe', fds: { 3: 'pipe' }, ...options }));
  let typed = '';
  child.stderr.on('data', (bytes) => {
    typed += bytes;
  });
  await child.waitFor('done');
  child.fds[3].write('\n');
  await until(() => typed.length > 1_000_000);
  child.fds[3].write('\n');
  await until(() => typed.endsWith(STATUS[1]));
  await child.terminate();
  // Of 3.6 MB. The kernel holds some as well.
  expect(typed.length).toBeLessThan(1_200_000);
  expect(typed.replace(/.\]1[012];rgb:\w{4}\/\w{4}\/\w{4}./g, '')).toBe(STATUS[1]);
});

test('answerQueries must be a boolean', () => {
  expect(thrownBy(() => spawn('true', { answerQueries: 'yes' })).code).toBe('ERR_INVALID_ARG_TYPE');
});
