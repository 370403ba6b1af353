// The example in Chromium, started by its one command. SCREENSHOT names a file for the picture in the README.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { installSystemPackages, installTools } from '../../../scripts/tools.mjs';
import { isRunning, startExample } from './start.mjs';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
let browser;
let example;

function findChromium() {
  const places = process.env.PATH.split(delimiter).map((folder) => join(folder, 'chromium'));
  if (!places.some(existsSync)) installSystemPackages('chromium', 'fonts-dejavu-core');
  return places.find(existsSync);
}

beforeAll(async () => {
  const tools = installTools('playwright', { 'playwright-core': '1.66.1' });
  const { chromium } = createRequire(join(tools, 'package.json'))('playwright-core');
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? findChromium(), args: QUIET });
  example = await startExample('npm run example:web');
});

afterAll(async () => {
  await browser?.close();
  await example?.server[Symbol.asyncDispose]();
});

async function openTab(address = example.url.href) {
  const page = await browser.newPage({ viewport: { width: 860, height: 370 } });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  onTestFinished(async () => {
    await page.context().close();
    expect(errors).toEqual([]);
  });
  await page.goto(address);
  const screen = () => page.locator('.xterm-rows').innerText();
  return {
    page,
    screen,
    status: () => page.locator('#status').innerText(),
    async run(command) {
      await page.keyboard.insertText(command);
      await page.keyboard.press('Enter');
    },
    async until(pattern) {
      await expect.poll(screen).toMatch(pattern);
      return pattern.exec(await screen());
    },
  };
}

async function openShell() {
  const tab = await openTab();
  await tab.until(/[$#]\s*$/);
  return tab;
}

test('runs what is typed, and shows text as text, in colour', async () => {
  const { page, run, until } = await openShell();
  await page.keyboard.type("printf '\\033[31m%s\\033[0m\\n' ");
  await run('"<b>é$((6 * 7))</b>"');
  await until(/<b>é42<\/b>/);
  expect(await page.locator('.xterm-fg-1').allInnerTexts()).toEqual(['<b>é42</b>']);
});

test("the shell's size follows the window", async () => {
  const { page, run, until, status } = await openShell();
  const before = await status();
  for (const resized of [false, true]) {
    if (resized) {
      await page.setViewportSize({ width: 600, height: 300 });
      await expect.poll(status).not.toBe(before);
    }
    const [, cols, rows] = /(\d+) × (\d+)/.exec(await status());
    await run('stty size');
    expect((await until(new RegExp(`^${rows}\\s(\\d+)`, 'm')))[1]).toBe(cols);
  }
});

test('Ctrl-C stops a flood', async () => {
  const { page, run, until } = await openShell();
  await run('seq 1000000000');
  // Several windows' worth, so the page must have been taking it.
  await until(/^\d{6}/m);
  await page.keyboard.press('Control+C');
  await until(/[$#]\s*$/);
  await run('echo status-$?');
  expect((await until(/status-(\d+)/))[1]).toBe('130');
});

test('a paste of many windows arrives whole', async () => {
  const { page, run, until } = await openShell();
  const text = Array.from({ length: 100_000 }, (_, index) => `é${index}`).join(' ');
  const digest = `node -p "require('crypto').createHash('md5').update(require('fs').readFileSync(0)).digest('hex')"`;
  await run(`stty raw -echo; echo ready-$((1 + 1)); head -c ${Buffer.byteLength(text)} | ${digest}`);
  await until(/ready-2/);
  await page.locator('.xterm-helper-textarea').evaluate((area, pasted) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', pasted);
    area.dispatchEvent(new ClipboardEvent('paste', { clipboardData }));
  }, text);
  expect((await until(/[0-9a-f]{32}/))[0]).toBe(createHash('md5').update(text).digest('hex'));
});

test('closing the tab ends the shell and its job', async () => {
  const { page, run, until } = await openShell();
  await run(`sh -c 'echo pids-$PPID-$$-; exec sleep 60'`);
  const [, shell, job] = (await until(/pids-(\d+)-(\d+)-/)).map(Number);
  expect([shell, job].map(isRunning)).toEqual([true, true]);
  await page.close();
  await expect.poll(() => [shell, job].map(isRunning)).toEqual([false, false]);
});

test("the shell's exit is shown after its last output", async () => {
  const { run, until, status } = await openShell();
  await run('echo last-$((1 + 1)); exit 7');
  await expect.poll(status).toBe('The shell exited with code 7');
  await until(/last-2/);
});

test('without the token the page says what to do, and with it connects', async () => {
  const { page, status } = await openTab(example.url.origin);
  await expect.poll(status).toMatch(/^Not connected.*token/);
  await page.goto(example.url.href);
  await page.getByText('Connected,').waitFor();
});

test.runIf(process.env.SCREENSHOT)('takes the picture', async () => {
  const { page, run, until } = await openShell();
  await run(`cd ..; PS1="$(printf '\\033[1;32mexamples\\033[0m $ ')"; clear`);
  const commands = ['ls --color -d *.mjs */', 'tty; stty size', 'node posix-steps.mjs', 'node drive-a-prompt.mjs'];
  const prompts = (count) => new RegExp(`^(examples\\s\\$[^$]*){${count - 1}}examples\\s\\$\\s*$`);
  for (const [index, command] of commands.entries()) {
    await until(prompts(index + 1));
    await run(command);
  }
  await until(prompts(commands.length + 1));
  await page.screenshot({ path: process.env.SCREENSHOT });
});
