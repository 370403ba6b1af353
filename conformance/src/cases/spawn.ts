import { RAW, type Size } from '@ptykit/api';
import type { SpawnOptions } from 'ptykit';
import { type Case, contract, manual, posix } from '../harness/case';
import { expectEqual, expectError, expectFields } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { BASELINE } from './exchange';
import { ALL_BYTES, collect, exitOf, expectOutput, readToEnd, sees } from './shared';

const SPAWN = contract('spawn');
const PLAIN = { termios: BASELINE };
const SIZE = { cols: 91, rows: 17 };

/** From `stty -a`, which says `rows 24`, `rows = 24` or `24 rows`. Not every stty has `size`. */
async function expectSizeInChild(t: Fixture, options: SpawnOptions, expected: Size): Promise<void> {
  const text = await readToEnd(t, t.spawn('stty', ['-a'], options));
  const valueFor = (word: string): number => {
    const [, after, before] = new RegExp(`${word}[ =]+(\\d+)|(\\d+) ${word}`).exec(text) ?? [];
    return Number(after ?? before);
  };
  expectEqual("the child's size", { cols: valueFor('columns'), rows: valueFor('rows') }, expected);
}

const cases: Case[] = [
  {
    id: 'spawn/standard-descriptors',
    title: 'descriptors 0, 1 and 2 are the subsidiary',
    spec: manual('login_tty(3)'),
    run(t) {
      const child = t.shell('tty; tty <&1; tty <&2', PLAIN);
      return expectOutput(t, child, `${child.name}\n`.repeat(3));
    },
  },
  {
    id: 'spawn/size',
    title: 'the child sees the rows and columns that were asked for',
    spec: posix('XCU stty'),
    run: (t) => expectSizeInChild(t, { size: SIZE }, SIZE),
  },
  {
    id: 'spawn/modes-from-child',
    title: 'modes that the child sets show in the parent',
    spec: posix('XCU stty'),
    async run(t) {
      const child = t.shell(`stty -echo intr '^A'; echo ready; read x`);
      await sees(t, collect(child), /ready/);
      expectFields('the modes', child.getTermios(), { ECHO: false, VINTR: 1 });
    },
  },
  {
    id: 'spawn/exit-code',
    title: 'an exit status is reported as a code',
    spec: SPAWN,
    run: async (t) => expectEqual('the exit', await exitOf(t, t.shell('exit 42')), { code: 42, signal: null }),
  },
  {
    id: 'spawn/exit-signal',
    title: 'death by a signal is reported by its name',
    spec: SPAWN,
    async run(t) {
      const child = t.spawn('sleep', ['60']);
      child.kill('SIGUSR1');
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGUSR1' });
    },
  },
  {
    id: 'spawn/default-signals',
    title: 'SIGPIPE is not ignored in the child, as it is in its host',
    spec: SPAWN,
    async run(t) {
      expectEqual('the exit', await exitOf(t, t.shell('kill -s PIPE $$')), { code: null, signal: 'SIGPIPE' });
    },
  },
  {
    id: 'spawn/missing-program',
    title: 'a program that is missing throws ENOENT, and leaves nothing',
    spec: SPAWN,
    run(t) {
      const path = t.temporaryPath();
      expectFields(
        'the error',
        expectError('spawn', 'ENOENT', () => t.spawn(path)),
        { path },
      );
    },
  },
  {
    id: 'spawn/own-pair',
    title: 'a pair from openpty can be used, and keeps its size',
    spec: SPAWN,
    run(t) {
      const pty = t.pty.openpty({ size: SIZE });
      t.defer(pty.close);
      return expectSizeInChild(t, { pty }, SIZE);
    },
  },
  {
    id: 'spawn/own-pair-after-failure',
    title: 'a pair still works, with its size and modes, after a program has failed to start on it',
    spec: SPAWN,
    async run(t) {
      const pty = t.pty.openpty({ size: SIZE, termios: { VINTR: 1 } });
      t.defer(pty.close);
      expectError('spawn', 'ENOENT', () => t.spawn(t.temporaryPath(), [], { pty }));
      expectFields('the modes', t.pty.getTermios(pty.subsidiary), { VINTR: 1 });
      await expectSizeInChild(t, { pty }, SIZE);
    },
  },
  {
    id: 'spawn/end-of-input',
    title: 'end() gives the child an end of file, even after an unfinished line',
    spec: SPAWN,
    run: (t) => expectOutput(t, t.spawn('cat', [], PLAIN).end('line\nrest'), 'line\nrest'),
  },
  {
    id: 'spawn/large-exchange',
    title: '256 KiB of every byte value pass through cat unchanged',
    spec: contract('streams'),
    async run(t) {
      const sent = ALL_BYTES.repeat(1024);
      const child = t.spawn('cat', [], { termios: RAW });
      const output = collect(child);
      child.write(sent, 'latin1');
      const complete = (): true | undefined => output().length >= sent.length || undefined;
      await t.until(`${sent.length} bytes`, complete, () => `${output().length} bytes`);
      expectEqual('the output', output(), sent);
    },
  },
  {
    id: 'spawn/closed-descriptors',
    title: 'a child that closes its descriptors keeps its terminal',
    spec: SPAWN,
    async run(t) {
      // The sleep is a chance for the parent to take the close for the end. A right backend passes without it.
      // By name, since FreeBSD takes /dev/tty away from a session that has closed its terminal.
      const child = t.shell('name=$(tty); exec <&- >&- 2>&-; sleep 0.1; exec 0<>$name >&0; printf still; exec cat');
      await sees(t, collect(child), /^still$/);
      expectEqual('the foreground group', child.foreground()?.pid, child.pid);
    },
  },
  {
    id: 'spawn/lingering-descendant',
    title: 'a descendant that keeps the subsidiary open does not delay the end',
    spec: SPAWN,
    async run(t) {
      const child = t.shell(`trap '' HUP; sleep 600 & echo "$! ready"; read x`);
      const descendant = Number.parseInt((await sees(t, collect(child), /\d+ ready/))[0], 10);
      t.defer(() => t.os.kill(descendant, 'SIGKILL'));
      child.write('\n');
      expectEqual('the exit', await exitOf(t, child), { code: 0, signal: null });
      await t.until('the end of the output', () => child.readableEnded || undefined);
    },
  },
];

export const spawn: Case[] = cases.map((testCase) => ({ ...testCase, needs: ['streams'] }));
