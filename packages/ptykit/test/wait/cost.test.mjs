// What waits cost, in searches and in memory, which need no clock to measure.
import { spawn } from 'ptykit';
import { Screen } from 'ptykit/screen';
import { expect, onTestFinished, test } from 'vitest';
import { forbidLeaks, inOwnHost, sh } from '../../../../test/support/index.mjs';
import { Matcher } from '../../src/wait/matcher.ts';
import { RecentBytes } from '../../src/wait/recent-bytes.ts';

forbidLeaks();

const COUNTED = /finished/;

function countSearches() {
  const { exec } = RegExp.prototype;
  const searches = { count: 0 };
  RegExp.prototype.exec = function (text) {
    if (this.source === COUNTED.source) searches.count++;
    return exec.call(this, text);
  };
  onTestFinished(() => {
    RegExp.prototype.exec = exec;
  });
  return searches;
}

test.each([
  ['a child', (child) => child],
  ['a screen', (child) => new Screen(child)],
])('400 waits on %s search once each as they start, together or one by one', async (_name, subjectOf) => {
  const child = sh('read go; echo finished', { termios: { ECHO: false } });
  const subject = subjectOf(child);
  const searches = countSearches();
  const waits = Array.from({ length: 200 }, () => subject.waitFor(COUNTED));
  while (waits.length < 400) await waits.push(subject.waitFor(COUNTED));
  // A screen searches two views of itself.
  expect(searches.count).toBe(subject === child ? 400 : 800);
  child.write('\n');
  expect(new Set(await Promise.all(waits))).toEqual(new Set(['finished']));
  await child.exited;
});

/** A matcher that has had 1 MiB without a match, in the 1 KiB chunks of macOS. */
function flooded() {
  const source = { recent: new RecentBytes(), encoding: 'utf8' };
  const matcher = new Matcher(source);
  const print = (text) => {
    source.recent.append(Buffer.from(text));
    matcher.onOutput(Buffer.from(text));
  };
  const wait = matcher.wait([new RegExp(COUNTED, 'g')], { plain: true });
  for (let count = 0; count < 1024; count++) print('.'.repeat(1024));
  return { matcher, print, wait };
}

test('a flood is searched once for each window, and not for each chunk', async () => {
  const searches = countSearches();
  const { print, wait } = flooded();
  // Each chunk of the first window, and then the other 15 windows.
  expect(searches.count).toBe(64 + 15);
  print('finished');
  expect((await wait).text).toMatch(/\.finished$/);
});

test('a postponed search comes before a later wait, and before a failure', async () => {
  const first = flooded();
  first.print('finished, and more');
  expect((await first.matcher.wait(['more'], {})).text).toBe(', and more');

  const second = flooded();
  second.print('finished');
  second.matcher.failAll('ERR_PTY_UNREAD', 'nobody reads');
  expect((await second.wait).match[0]).toBe('finished');
});

test("a match's input is the result's text, and a group can still reach beyond it", async () => {
  const child = spawn('printf', ['one two three']);
  await child.exited;
  const { match } = await child.waitForAny([/two(x)?(?= (?<next>\w+))/]);
  expect([[...match], match.input, { ...match.groups }]).toEqual([
    ['two', undefined, 'three'],
    'one two',
    { next: 'three' },
  ]);
});

test('a failure that is kept does not retain its child', async () => {
  const collected = await inOwnHost(
    async ({ spawn }) => {
      let child = spawn('true').resume();
      const reference = new WeakRef(child);
      const [error] = await Promise.all([
        child.waitFor('never').catch((error) => error),
        new Promise((done) => child.on('close', done)),
      ]);
      child = undefined;
      await new Promise((done) => setTimeout(done));
      gc();
      return [reference.deref() === undefined, error.code];
    },
    { flags: ['--expose-gc'] },
  );
  expect(collected).toEqual([true, 'ERR_PTY_CLOSED']);
});

test('a result or a failure that is kept does not retain the window', async () => {
  const bytesEach = await inOwnHost(
    async ({ spawn }) => {
      const child = spawn('sh', ['-c', 'seq 20000; echo ready; exec cat'], { termios: { ECHO: false } }).resume();
      await child.waitFor(/ready\r+\n/);
      const outcomes = [];
      const used = () => gc() ?? process.memoryUsage().heapUsed;
      const before = used();
      for (let count = 0; count < 200; count++) {
        child.write('a line that is long enough to slice\n');
        outcomes.push(
          await child.waitForAny([/(?<part>that is long enough) to slice\r?\n/d], { plain: count % 2 === 0 }),
        );
        outcomes.push(await child.waitFor('never', { timeout: 1 }).catch((error) => error));
      }
      const kept = used() - before;
      await child.destroy().exited;
      return kept / outcomes.length;
    },
    { flags: ['--expose-gc'] },
  );
  // A window is 64 KiB.
  expect(bytesEach).toBeLessThan(6000);
});
