// Who answers the questions of a command under `ptykit run`.
import { join } from 'node:path';
import { spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { expect, test } from 'vitest';
import { execute, root } from '../../../../test/support/index.mjs';

const RUN = [process.execPath, join(root, 'packages/ptykit/bin/ptykit.js'), 'run'];
const ASK = String.raw`stty raw -echo; printf '\033[31mat\033[6n\033[?u\033[m '; head -c 6 | tr -d '\033'`;

/** What a user at a terminal sees of `ptykit run -- sh -c ASK`, followed by `rest`. */
async function atTerminal(rest) {
  const child = spawn('sh', ['-c', `"$@" ${rest}`, 'sh', ...RUN, 'sh', '-c', ASK]);
  const screen = new Screen(child);
  expect(await child.exited).toEqual({ code: 0, signal: null });
  return screen.text();
}

test('with no terminal, it answers, and keeps the questions out and the colours in', async () => {
  const result = await execute([...RUN, '--pass-stdin', 'sh', '-c', `exec </dev/tty; ${ASK}`]);
  expect(result).toMatchObject({ code: 0, stdout: '\x1b[31mat\x1b[m [1;1R', stderr: '' });
});

// GNU cat -v aborts under a preloaded sanitizer.
test("into a pipe it answers, though the keyboard is the user's", async () => {
  expect(await atTerminal('| LD_PRELOAD= cat -v')).toBe('^[[31mat^[[m [1;1R');
});

test('at a terminal, that terminal answers', async () => {
  expect(await atTerminal('')).toBe('at [1;3R');
});

test("with input from a file it answers, since the terminal's answer would go to the shell", async () => {
  // The ends of file that are typed may come before the answer. GNU dd aborts under a preloaded sanitizer.
  const ask = String.raw`stty raw -echo; printf '\033[31mat\033[6n\033[m '
    until [ "$key" = R ]; do key=$(LD_PRELOAD= dd bs=1 count=1 2>/dev/null | tr -d '\0\4\33'); printf %s "$key"; done`;
  const child = spawn('sh', ['-c', '"$@" </dev/null', 'sh', ...RUN, 'sh', '-c', ask], { encoding: 'utf8' });
  expect((await child.toArray()).join('')).toBe('\x1b[31mat\x1b[m [1;1R');
});

test('while it answers at a terminal, the size still follows that terminal', async () => {
  const script = `trap 'stty size; exit' WINCH; echo ready; while :; do sleep 0.05; done`;
  const child = spawn('sh', ['-c', 'exec "$@" </dev/null 2>&-', 'sh', ...RUN, 'sh', '-c', script]);
  await child.waitFor('ready');
  child.resize({ cols: 101, rows: 33 });
  await child.waitFor('33 101');
  expect(await child.exited).toEqual({ code: 0, signal: null });
});

test('output that ends inside a sequence, or is not UTF-8, passes whole', async () => {
  const { stdout } = await execute([...RUN, 'printf', String.raw`\377\2336n\033[6`], { encoding: 'latin1' });
  expect(stdout).toBe('\xff\x9b6n\x1b[6');
});
