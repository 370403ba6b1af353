import type { Ends, TermiosChanges } from '@ptykit/api';
import type { Case } from '../harness/case';
import { expectEqual } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { type Exchange, exchange, inputMode, localMode, openBaseline } from './exchange';

/** Types STOP, and then a line whose arrival shows that STOP has been acted on. */
async function openStopped(t: Fixture, termios: TermiosChanges, stop = '\x13'): Promise<Ends> {
  const ends = openBaseline(t, { IXON: true, ...termios });
  // Without fcntl, a write to a stopped terminal would block for ever.
  t.os.flags(ends.subsidiary);
  await t.write(ends.manager, `${stop}stopped\n`);
  await t.expectBytes('the input', ends.subsidiary, 'stopped\n');
  return ends;
}

async function expectHeldUntil(t: Fixture, { manager, subsidiary }: Ends, start: string): Promise<void> {
  // Some systems queue the output, and others make the writer wait.
  const { count } = t.os.write(subsidiary, Buffer.from('held'));
  expectEqual('a read while stopped', t.tryRead(manager) ?? 'EAGAIN', 'EAGAIN');
  await t.write(manager, start);
  if (count < 4) await t.write(subsidiary, 'held'.slice(count));
  await t.expectBytes('the output', manager, 'held');
}

const exchanges: Exchange[] = [
  {
    id: 'flow/off',
    title: 'without IXON, START and STOP are data',
    spec: inputMode('IXON'),
    typed: '\x13a\x11\n',
    reads: ['\x13a\x11\n'],
  },
  {
    id: 'flow/not-read',
    title: 'with IXON, START and STOP are not passed on',
    spec: inputMode('IXON'),
    termios: { IXON: true },
    typed: 'a\x13b\x11c\n',
    reads: ['abc\n'],
  },
  {
    id: 'flow/any-restarts',
    title: 'with IXANY, any character restarts output',
    spec: inputMode('IXANY'),
    // illumos counts IXANY among the extensions.
    termios: { IXON: true, IXANY: true, IEXTEN: true },
    typed: '\x13a\n',
    reads: ['a\n'],
    printed: 'free',
    screen: 'free',
  },
  {
    id: 'flow/noflsh',
    title: 'with NOFLSH, INTR keeps the line so far',
    spec: localMode('NOFLSH'),
    termios: { ISIG: true, NOFLSH: true },
    typed: 'kept\x03 too\n',
    reads: ['kept too\n'],
  },
];

export const flow: Case[] = [
  ...exchanges.map(exchange),
  {
    id: 'flow/stop-and-start',
    title: 'STOP holds output back until START',
    spec: inputMode('IXON'),
    run: async (t) => expectHeldUntil(t, await openStopped(t, {}), '\x11'),
  },
  {
    id: 'flow/changed-characters',
    title: 'STOP and START can be other characters',
    spec: inputMode('IXON'),
    run: async (t) => expectHeldUntil(t, await openStopped(t, { VSTOP: 0x01, VSTART: 0x02 }, '\x01'), '\x02'),
  },
];
