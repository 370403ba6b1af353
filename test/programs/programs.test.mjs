// Real programs, driven as a user of ptykit would drive them. Each step waits for what the program shows.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { expect, inject, onTestFinished, test } from 'vitest';
import { root, temporaryFolder } from '../support/index.mjs';

const SUCCESS = { code: 0, signal: null };
const plain = { plain: true };

/** In a home of its own, so that nobody's settings count. The timeout makes a stuck wait fail with what it saw. */
function start([file, ...args], { home = temporaryFolder(), env, ...options } = {}) {
  const environment = { PATH: process.env.PATH, HOME: home, LANG: 'C.UTF-8', ...env };
  // SIGKILL leaves the screen as it was.
  const limits = { timeout: 45_000, termination: { signal: 'SIGKILL' } };
  const child = spawn(file, args, { cwd: home, env: environment, ...limits, ...options });
  onTestFinished(() => child[Symbol.asyncDispose]());
  return child;
}

function homeWith(name, content) {
  const home = temporaryFolder();
  writeFileSync(join(home, name), content);
  return home;
}

const node = (source) => start([process.execPath, '--input-type=module', '-e', source], { cwd: inject('packages') });

test('less pages, follows the arrow keys, searches and redraws for a new size', async () => {
  const lines = Array.from({ length: 200 }, (_, index) => `line ${index + 1}\n`);
  const child = start(['less', 'text'], { home: homeWith('text', lines.join('')), size: { cols: 40, rows: 4 } });
  const screen = new Screen(child);
  expect(await screen.waitFor(/text$/)).toBe('line 1\nline 2\nline 3\ntext');
  screen.press('Down', 'Down');
  await screen.waitFor(/^line 3\nline 4\nline 5\n:$/);
  screen.paste('/line 150\n');
  await screen.waitFor(/^line 150\nline 151\nline 152\n:$/);
  // The key repaints too, in case the signal comes just before less blocks in its read.
  child.resize({ cols: 40, rows: 6 });
  screen.press('r');
  await screen.waitFor(/line 154\n:$/);
  screen.press('q');
  expect(await child.exited).toEqual(SUCCESS);
  expect(screen.text()).toBe('');
});

test('vim edits a file, and takes a paste as text', async () => {
  const home = homeWith('notes', 'first\nsecond\n');
  const child = start(['vim', '--clean', '-n', '--cmd', 'set title', 'notes'], { home });
  const screen = new Screen(child);
  await screen.waitFor(/^first\nsecond\n~/);
  screen.press('Down', 'A');
  await screen.waitFor('-- INSERT --');
  screen.paste(' one\x1b[201~\x1b:q!\nthird');
  await screen.waitFor('third');
  screen.press('Escape');
  await screen.waitFor(/^(?!.*INSERT)/s);
  expect(screen.title).toMatch(/^notes/);
  screen.press('Z', 'Z');
  expect(await child.exited).toEqual(SUCCESS);
  expect(readFileSync(join(home, 'notes'), 'utf8')).toBe('first\nsecond one[201~:q!\nthird\n');
});

test('vim learns the version of the terminal from answerQueries', async () => {
  const report = 'autocmd TermResponse * call writefile([v:termresponse], "answer") | quit';
  const home = temporaryFolder();
  const child = start(['vim', '--clean', '-n', '--cmd', report], { home, answerQueries: true }).resume();
  expect(await child.exited).toEqual(SUCCESS);
  expect(readFileSync(join(home, 'answer'), 'utf8')).toBe('\x1b[>0;276;0c\n');
});

test('fzf filters a list from a pipe, below the cursor that it asks for', async () => {
  const child = start(['sh', '-c', 'echo above; exec fzf --height=6 --reverse'], { stdin: 'pipe', stdout: 'pipe' });
  const screen = new Screen(child);
  child.stdin.end('apple\nbanana\nblueberry\ncherry\n');
  await screen.waitFor('4/4');
  screen.press('b');
  await screen.waitFor(/2\/4.*\n> banana\n {2}blueberry$/);
  screen.press('Down');
  await screen.waitFor('> blueberry');
  screen.press('Enter');
  expect((await child.stdout.toArray()).join('')).toBe('above\nblueberry\n');
  expect(await child.exited).toEqual(SUCCESS);
});

test('fzf starts without a screen, given answerQueries', async () => {
  const child = start(['fzf', '--height=6'], { stdin: 'pipe', stdout: 'pipe', answerQueries: true });
  child.stdin.end('apple\n');
  await child.waitFor('> apple', plain);
  child.write('\r');
  expect((await child.stdout.toArray()).join('')).toBe('apple\n');
});

test('python3 shows one of two prompts after each line', async () => {
  const child = start(['python3', '-q']);
  const prompt = () => child.waitForAny([/^>>> $/m, /^\.\.\. $/m], plain);
  const seen = [];
  await prompt();
  for (const line of ['def twice(n):', '  return 2 * n', '', 'print("\\033[1m%d\\033[m" % twice(21))']) {
    child.write(`${line}\r`);
    seen.push(await prompt());
  }
  expect(seen.map(({ index }) => index)).toEqual([1, 1, 0, 0]);
  expect(seen[3].text).toMatch(/\n42\n>>> $/);
  child.write('exit(3)\r');
  expect(await child.exited).toEqual({ code: 3, signal: null });
});

test('an Inquirer form takes a name, a choice and a hidden word', async () => {
  const child = node(`
    import { input, password, select } from '@inquirer/prompts';
    const name = await input({ message: 'Your name?' });
    const colour = await select({ message: 'A colour?', choices: ['red', 'green', 'blue'] });
    const word = await password({ message: 'A secret?', mask: true });
    console.log('Got', name, colour, word.length);`);
  const screen = new Screen(child);
  // A colour ends between the mark and the words.
  await child.waitFor('? Your name?', plain);
  child.write('Ada\r');
  await screen.waitFor('❯ red');
  screen.press('Down');
  await screen.waitFor('❯ green');
  screen.press('Enter');
  await screen.waitFor('A secret?');
  screen.paste('engine\n');
  expect(await child.exited).toEqual(SUCCESS);
  expect(screen.text()).toBe('✔ Your name? Ada\n✔ A colour? green\n✔ A secret? ******\nGot Ada green 6');
});

test('an Ink program redraws in place', async () => {
  const child = node(`
    import { render, Text, useApp, useInput } from 'ink';
    import { createElement, useEffect, useState } from 'react';
    function Counter() {
      const [count, setCount] = useState('starting');
      const { exit } = useApp();
      useInput((input, key) => (input === 'q' ? exit() : setCount((last) => last + (key.upArrow ? 1 : -1))));
      useEffect(() => setCount(0), []);
      return createElement(Text, null, 'Count: ', createElement(Text, { color: 'green' }, count));
    }
    render(createElement(Counter));`);
  const screen = new Screen(child);
  for (const count of [0, 1]) {
    expect(await screen.waitFor(`Count: ${count}`)).toBe(`Count: ${count}`);
    screen.press('Up');
  }
  await screen.waitFor('Count: 2');
  expect(screen.terminal.buffer.active.getLine(0).getCell(7).getFgColor()).toBe(2);
  screen.press('q');
  expect(await child.exited).toEqual(SUCCESS);
});

test('ssh-keygen asks for a passphrase until two agree, and shows none', async () => {
  const home = temporaryFolder();
  const child = start(['ssh-keygen', '-q', '-t', 'ed25519', '-a', '1', '-f', 'key'], { home });
  let shown = '';
  for (const answer of ['one secret', 'two secrets', 'the secret', 'the secret']) {
    shown += (await child.waitForAny([/Enter passphrase.*: $/, 'again: '], plain)).text;
    child.write(`${answer}\r`);
  }
  expect(await child.exited).toEqual(SUCCESS);
  expect(shown).toContain('Passphrases do not match');
  expect(shown).not.toContain('secret');
  expect(String(execFileSync('ssh-keygen', ['-y', '-P', 'the secret', '-f', join(home, 'key')]))).toMatch(
    /^ssh-ed25519/,
  );
});

test('fish runs a command that it colours as it is typed', async () => {
  const child = start(['fish', '--no-config', '-C', 'function fish_prompt; printf "fish> "; end']);
  const screen = new Screen(child);
  await screen.waitFor('fish> ');
  screen.paste('math 6 x 7');
  await screen.waitFor('fish> math 6 x 7');
  screen.press('Enter');
  await screen.waitFor('\n42\nfish> ');
  screen.press('Ctrl+D');
  expect(await child.exited).toEqual(SUCCESS);
});

// `gh reference` prints its built-in manual, and uses no network.
const GH = { GH_NO_UPDATE_NOTIFIER: '1', GH_PAGER: 'cat' };

test('gh takes the background colour from the answer', async () => {
  const styled = async (env) => {
    const child = start(['gh', 'reference'], { env: { ...GH, ...env }, answerQueries: true, encoding: 'utf8' });
    const output = (await child.toArray()).join('');
    return output.slice(output.indexOf('\n'));
  };
  // With no answer, gh would give up after five seconds and believe this variable, which says that the screen is light.
  const answered = await styled({ COLORFGBG: '0;15' });
  expect(answered === (await styled({ GLAMOUR_STYLE: 'dark' }))).toBe(true);
  expect(answered === (await styled({ GLAMOUR_STYLE: 'light' }))).toBe(false);
});

test('gh gets its answer from `ptykit run` in a pipeline, and the pipe gets colours but no question', async () => {
  const run = [process.execPath, join(root, 'packages/ptykit/bin/ptykit.js'), 'run', '--', 'gh', 'reference'];
  const piped = async (env) => {
    const home = temporaryFolder();
    const child = start(['sh', '-c', '"$@" | cat > output', 'sh', ...run], { home, env: { ...GH, ...env } });
    expect(await child.resume().exited).toEqual(SUCCESS);
    return readFileSync(join(home, 'output'), 'utf8');
  };
  const answered = await piped({ COLORFGBG: '0;15' });
  expect(answered.slice(0, 20)).toContain('\x1b[38;5;');
  // Given a style, gh asks nothing.
  expect(answered === (await piped({ GLAMOUR_STYLE: 'dark' }))).toBe(true);
});
