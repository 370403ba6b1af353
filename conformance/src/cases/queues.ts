import type { Ends } from '@ptykit/api';
import { type Case, contract } from '../harness/case';
import { expectEqual, expectError } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { openBaseline } from './exchange';
import type { End } from './shared';

const QUEUES = contract('pending, discard and flow');
const ENDS: readonly End[] = ['manager', 'subsidiary'];

/** Bytes take their own time to cross some kernels. */
function arrives(t: Fixture, fd: number, count: number): Promise<true> {
  const counted = (): true | undefined => t.pty.pending(fd) === count || undefined;
  return t.until(`${count} bytes pending`, counted, () => `${t.pty.pending(fd)}`);
}

/** A terminal with `typed\n` unread in one direction, and `printed` in the other. */
async function openLoaded(t: Fixture): Promise<Ends> {
  const ends = openBaseline(t);
  await t.write(ends.manager, 'typed\n');
  await t.write(ends.subsidiary, 'printed');
  await arrives(t, ends.subsidiary, 6);
  await arrives(t, ends.manager, 7);
  return ends;
}

/** What is sent afterwards shows whether anything came before it. */
async function expectLeft(t: Fixture, { manager, subsidiary }: Ends, input: string, output?: string): Promise<void> {
  await t.write(manager, 'next\n');
  await t.expectBytes('the input', subsidiary, `${input}next\n`);
  if (output === undefined) return;
  await t.write(subsidiary, 'next');
  await t.expectBytes('the output', manager, `${output}next`);
}

const onEitherEnd = (end: End): Case[] => [
  {
    id: `queues/discard-input-${end}`,
    title: `discarding input on the ${end} drops whole and unfinished lines, and keeps the output`,
    spec: QUEUES,
    async run(t) {
      const ends = await openLoaded(t);
      await t.write(ends.manager, 'two\nunfinished');
      await arrives(t, ends.subsidiary, 10);
      t.pty.discard(ends[end], 'input');
      await expectLeft(t, ends, '', 'printed');
    },
  },
  {
    id: `queues/discard-output-${end}`,
    title: `discarding output on the ${end} keeps the input`,
    spec: QUEUES,
    async run(t) {
      const ends = await openLoaded(t);
      t.pty.discard(ends[end], 'output');
      // On some systems a subsidiary cannot reach what has arrived at the manager.
      await expectLeft(t, ends, 'typed\n', end === 'manager' ? '' : undefined);
    },
  },
  {
    id: `queues/discard-both-${end}`,
    title: `both directions can be discarded at once on the ${end}`,
    spec: QUEUES,
    async run(t) {
      const ends = await openLoaded(t);
      t.pty.discard(ends[end], 'both');
      await expectLeft(t, ends, '', end === 'manager' ? '' : undefined);
    },
  },
  {
    id: `queues/flow-${end}`,
    title: `flow on the ${end} stops and starts the program's output, without IXON, and lets input through`,
    spec: QUEUES,
    async run(t) {
      const ends = openBaseline(t);
      // Without fcntl, a write to a stopped terminal would block for ever.
      t.os.flags(ends.subsidiary);
      t.pty.flow(ends[end], 'stop');
      // Some systems queue the output, and others make the writer wait.
      const { count } = t.os.write(ends.subsidiary, Buffer.from('held'));
      await expectLeft(t, ends, '');
      expectEqual('a read while stopped', t.tryRead(ends.manager) ?? 'EAGAIN', 'EAGAIN');
      t.pty.flow(ends[end], 'start');
      if (count < 4) await t.write(ends.subsidiary, 'held'.slice(count));
      await t.expectBytes('the output', ends.manager, 'held');
    },
  },
];

const cases: Case[] = [
  {
    id: 'queues/pending',
    title: 'pending counts what each end can read, and takes nothing',
    spec: QUEUES,
    async run(t) {
      const ends = await openLoaded(t);
      await expectLeft(t, ends, 'typed\n', 'printed');
      expectEqual('what is left', [t.pty.pending(ends.manager), t.pty.pending(ends.subsidiary)], [0, 0]);
    },
  },
  {
    id: 'queues/pending-unfinished-line',
    title: 'an unfinished line is not pending in canonical mode',
    spec: QUEUES,
    async run(t) {
      const { manager, subsidiary } = openBaseline(t, { ECHO: true });
      await t.write(manager, 'abc');
      await t.expectBytes('the echo', manager, 'abc');
      expectEqual('pending', t.pty.pending(subsidiary), 0);
      await t.write(manager, '\n');
      await arrives(t, subsidiary, 4);
    },
  },
  ...ENDS.flatMap(onEitherEnd),
  {
    id: 'queues/start-after-stop-character',
    title: 'flow starts output that the STOP character stopped',
    spec: QUEUES,
    async run(t) {
      const ends = openBaseline(t, { IXON: true });
      t.os.flags(ends.subsidiary);
      await t.write(ends.manager, '\x13');
      await expectLeft(t, ends, '');
      t.pty.flow(ends.manager, 'start');
      await expectLeft(t, ends, '', '');
    },
  },
  {
    id: 'queues/errors',
    title: 'what is no terminal is ENOTTY, and a closed descriptor EBADF',
    spec: QUEUES,
    run(t) {
      const fd = t.open('/dev/null');
      const expectEach = (code: string): void => {
        expectError('pending', code, () => t.pty.pending(fd));
        expectError('discard', code, () => t.pty.discard(fd, 'both'));
        expectError('flow', code, () => t.pty.flow(fd, 'stop'));
      };
      expectEach('ENOTTY');
      t.close(fd);
      expectEach('EBADF');
    },
  },
];

export const queues: Case[] = cases.map((testCase) => ({ ...testCase, needs: ['queues'] }));
