// Every call of a descriptor, a stream and a pair, on a terminal that has no child.
import { setTimeout as delay } from 'node:timers/promises';
import type { Ends } from '@ptykit/api';
import { type Case, contract } from '../harness/case';
import { expectError } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { allOf, attempt, type Calls, drainingCalls, fill, flowCalls, harmlessCalls, managerCalls } from './attempts';
import { BASELINE, openBaseline } from './exchange';
import type { End } from './shared';

const NEVER_BLOCKS = contract('no call blocks');
/** How systems refuse a terminal whose other end has closed. The last is from those that revoke it. */
const GONE = ['ENOTTY', 'EIO', 'EBADF'];
/** How illumos refuses an open while the last close waits for its output to be read. */
const STILL_CLOSING = ['EAGAIN'];

interface State {
  name: string;
  title: string;
  /** Output waits for a reader. */
  backedUp?: true;
  /** The end that is closed once the queue is full. */
  closed?: End;
  /** The end that is written to until it takes no more. */
  filled: End;
}

const FULL: readonly State[] = [
  { name: 'output-full', title: 'the output queue is full', filled: 'subsidiary', backedUp: true },
  { name: 'input-full', title: 'the input queue is full', filled: 'manager' },
];

const CLOSED: Readonly<Record<End, State>> = {
  manager: { name: 'closing', title: 'the subsidiary has closed', filled: 'manager', closed: 'subsidiary' },
  subsidiary: { name: 'closing', title: 'the manager has closed', filled: 'subsidiary', closed: 'manager' },
};

const DRAINING: State = {
  name: 'draining',
  title: 'the subsidiary has closed behind unread output',
  filled: 'subsidiary',
  closed: 'subsidiary',
  backedUp: true,
};

/** Gives each list of calls a new terminal in that state. */
function onEachTerminal(t: Fixture, state: State, lists: readonly ((ends: Ends) => Calls)[]): Promise<void> {
  const trials = lists.map(async (list) => {
    const ends = openBaseline(t);
    const { filled, closed } = state;
    await fill(t, ends[filled]);
    if (closed !== undefined) await attempt(t, { [`close(${closed})`]: () => t.close(ends[closed]) });
    await attempt(t, list(ends), closed === undefined ? [] : [...GONE, ...(state.backedUp ? STILL_CLOSING : [])]);
  });
  return allOf(trials);
}

function descriptorCase(end: End, state: State): Case {
  return {
    id: `states/${end}-${state.name}`,
    title: `every call on the ${end} returns when ${state.title}`,
    spec: NEVER_BLOCKS,
    run(t) {
      const { queues, revoke } = t.capabilities;
      const discarding = (queue: 'input' | 'output' | 'both') => (ends: Ends) => ({
        [`discard('${queue}')`]: queues && (() => t.pty.discard(ends[end], queue)),
      });
      return onEachTerminal(t, state, [
        (ends) => ({
          ...harmlessCalls(t, ends[end]),
          ...flowCalls(t, ends[end]),
          ...(end === 'manager' && {
            ...managerCalls(t, ends.manager),
            'openSubsidiary()': () => t.close(t.openSubsidiary(ends.manager)),
          }),
          ...(!state.backedUp && drainingCalls(t, ends[end])),
        }),
        discarding('input'),
        discarding('output'),
        discarding('both'),
        (ends) => ({ 'close()': () => t.close(ends[end]) }),
        (ends) => ({ 'revoke()': revoke && end === 'manager' && (() => t.pty.revoke(ends.name)) }),
      ]);
    },
  };
}

function streamCase(end: End, state: State): Case {
  return {
    id: `states/${end}-stream-${state.name}`,
    title: `every call of a stream on the ${end} returns when ${state.title}`,
    spec: NEVER_BLOCKS,
    needs: ['streams'],
    run(t) {
      const ending = (name: string, last: (stream: ReturnType<Fixture['stream']>) => unknown) => (ends: Ends) => {
        let stream: ReturnType<Fixture['stream']> | undefined;
        return {
          'new PtyStream()': () => (stream = t.stream(ends[end])),
          'pause(), unref() and ref()': () => stream?.pause().unref().ref(),
          'read()': () => stream?.read(),
          'write()': () => stream?.write('more\n'),
          [name]: () => stream && last(stream),
          'the close': () => stream && (stream.closed || new Promise((resolve) => stream?.once('close', resolve))),
        };
      };
      return onEachTerminal(t, state, [
        ending('destroy()', (stream) => stream.destroy()),
        ending('end() and disposal', (stream) => stream.end()[Symbol.asyncDispose]()),
        ending('close(stream.fd)', (stream) => t.pty.close(stream.fd)),
      ]);
    },
  };
}

function pairCase(state: State): Case {
  return {
    id: `states/pair-${state.name}`,
    title: `a pair can be closed, or given to spawn(), when ${state.title}`,
    spec: NEVER_BLOCKS,
    needs: ['streams'],
    run(t) {
      const trial = async (list: (pty: ReturnType<typeof t.pty.openpty>) => Calls): Promise<void> => {
        const pty = t.pty.openpty({ termios: BASELINE });
        t.defer(pty.close);
        await fill(t, pty[state.filled]);
        await attempt(t, list(pty));
      };
      return allOf([
        trial((pty) => ({ 'close()': pty.close })),
        trial((pty) => ({ 'spawn()': () => t.shell(':', { pty }).exited })),
        trial((pty) => ({
          'a spawn() that fails': () => expectError('spawn', 'ENOENT', () => t.spawn('/no/such/program', [], { pty })),
          'close() after it': pty.close,
        })),
      ]);
    },
  };
}

const reopenCase: Case = {
  id: 'states/reopen-draining',
  title: 'a subsidiary that is opened right after a close behind unread output goes on working once that is read',
  spec: contract('openSubsidiary'),
  async run(t) {
    const { manager, subsidiary: first } = openBaseline(t);
    await t.write(first, 'unread');
    t.close(first);
    const subsidiary = t.openSubsidiary(manager);
    await t.write(subsidiary, '$');
    await t.until('the output', () => t.tryRead(manager)?.endsWith('$') || undefined);
    // Time for a close that was waiting to finish. A right backend passes without it.
    await delay(20);
    await t.expectConnected({ manager, subsidiary });
  },
};

export const terminalStates: Case[] = [
  ...(['manager', 'subsidiary'] as const).flatMap((end) =>
    [...FULL, CLOSED[end]].flatMap((state) => [descriptorCase(end, state), streamCase(end, state)]),
  ),
  descriptorCase('manager', DRAINING),
  streamCase('manager', DRAINING),
  reopenCase,
  ...FULL.map(pairCase),
];
