// Every call of a child, in each state that can make a kernel wait. `attach()` needs a user's terminal, and is left out.
import { setTimeout as delay } from 'node:timers/promises';
import type { PtyProcess } from 'ptykit';
import { type Case, contract } from '../harness/case';
import type { Fixture } from '../harness/fixture';
import {
  allOf,
  attempt,
  type Calls,
  drainingCalls,
  FLOOD,
  fill,
  flowCalls,
  harmlessCalls,
  managerCalls,
} from './attempts';
import { BASELINE } from './exchange';

/** More than any backend reads ahead. */
const BACKLOG = '.'.repeat(2 * 1024 * 1024);
const SLEEP = 'exec sleep 600';
const SHORT = { timeout: 1 };

interface State {
  name: string;
  title: string;
  /** What the child runs once the rest is prepared. */
  script: string;
  /** Nobody reads the output, and its queue is full. */
  backedUp?: true;
  /** The terminal can close at any moment. */
  closing?: true;
  needs?: 'queues';
  /** Comes before the script, which is then given time to reach its state. */
  before?(t: Fixture, child: PtyProcess): void;
  /** Comes just before the calls. */
  last?(child: PtyProcess): void;
}

const STATES: readonly State[] = [
  { name: 'output-full', title: 'it waits for room to write', script: 'exec yes', backedUp: true },
  { name: 'draining', title: 'it waits for its output to drain', script: `stty echok; ${SLEEP}`, backedUp: true },
  {
    name: 'output-suspended',
    title: 'its output is suspended',
    script: 'exec yes',
    backedUp: true,
    needs: 'queues',
    before: (t, child) => t.pty.flow(child.fd, 'stop'),
  },
  { name: 'input-full', title: 'its input queue is full', script: SLEEP, last: (child) => child.write(FLOOD) },
  { name: 'stopped', title: 'it is stopped', script: `kill -s STOP $$; ${SLEEP}` },
  { name: 'exiting', title: 'it exits behind unread output', script: 'exit', backedUp: true, closing: true },
  { name: 'hung-up', title: 'it is being hung up', script: SLEEP, closing: true, last: (child) => child.destroy() },
];

async function enter(t: Fixture, { script, backedUp, before, last }: State): Promise<PtyProcess> {
  const began = performance.now();
  const child = t.shell(`printf start; read x; ${script}`, { termios: BASELINE }).pause();
  // A stream that is this full stops reading after its next chunk.
  if (backedUp) child.unshift(BACKLOG, 'latin1');
  await t.until('the first output', () => child.readableLength > (backedUp ? BACKLOG.length : 0) || undefined);
  const startMs = performance.now() - began;
  if (backedUp) {
    const subsidiary = t.openSubsidiary(child.fd);
    await fill(t, subsidiary);
    t.close(subsidiary);
  }
  before?.(t, child);
  child.write('\n');
  // Nothing announces that a process has blocked, so it gets as long as its start took. A right backend needs none of it.
  await delay(startMs);
  last?.(child);
  return child;
}

function childCalls({ capabilities }: Fixture, child: PtyProcess): Calls {
  return {
    size: () => child.size,
    'resize()': () => child.resize({ cols: 92, rows: 18 }),
    'child.getTermios()': () => child.getTermios(),
    'child.setTermios()': () => child.setTermios({ ECHOK: false }),
    'write()': () => child.write('more\n'),
    'foreground()': () => child.foreground(),
    'processes()': capabilities.sessions && (() => child.processes()),
    'cwd()': () => child.cwd(),
    'waitingForInput()': () => child.waitingForInput(),
    'unref() and ref()': () => child.unref().ref(),
    "kill('SIGWINCH')": () => child.kill('SIGWINCH', { target: 'foreground' }),
  };
}

function waitingCalls(child: PtyProcess): Calls {
  return {
    'waitFor()': () => child.waitFor('never', SHORT),
    'waitForAny()': () => child.waitForAny(['never'], SHORT),
    'waitForQuiet()': () => child.waitForQuiet(1, SHORT),
  };
}

/** Each trial ends the child in another way, after the calls that would spoil the state for the others. */
function trialsOf(t: Fixture, { backedUp, closing }: State): ((child: PtyProcess) => Promise<void>)[] {
  const { queues, sessions } = t.capabilities;
  const ofChild = (calls: Calls): Promise<void> => attempt(t, calls, closing ? ['ERR_PTY_CLOSED'] : []);
  const ofManager = async ({ fd }: PtyProcess, list: (fd: number) => Calls): Promise<void> =>
    fd < 0 ? undefined : attempt(t, list(fd), closing ? ['ENOTTY'] : []);
  const ending = (child: PtyProcess, name: string, call: () => unknown): Promise<void> =>
    attempt(t, { [name]: call, [`exited, after ${name},`]: () => child.exited });
  return [
    async (child) => {
      await ofChild(childCalls(t, child));
      await ofManager(child, (fd) => ({ ...harmlessCalls(t, fd), ...managerCalls(t, fd) }));
      await attempt(t, waitingCalls(child), ['ERR_PTY_TIMEOUT', ...(closing ? ['ERR_PTY_CLOSED'] : [])]);
      await ending(child, "kill('SIGKILL')", () => child.kill('SIGKILL', { target: 'group' }));
    },
    (child) => ending(child, 'destroy()', () => child.destroy()),
    (child) => ending(child, 'terminate()', () => child.terminate({ target: sessions ? 'session' : 'group' })),
    async (child) => {
      await ofManager(child, (fd) => flowCalls(t, fd));
      await ofChild({ 'end()': () => child.end() });
      await ending(child, 'disposal', () => child[Symbol.asyncDispose]());
    },
    async (child) => {
      await ofChild({ 'discardInput()': queues && (() => child.discardInput()) });
      await ofManager(child, (fd) => ({
        ...(!backedUp && drainingCalls(t, fd)),
        "discard('both')": queues && (() => t.pty.discard(fd, 'both')),
      }));
      await ending(child, 'close(child.fd)', () => child.fd < 0 || t.pty.close(child.fd));
    },
  ];
}

export const childStates: Case[] = STATES.map((state) => ({
  id: `states/child-${state.name}`,
  title: `every call of a child returns, and every way of ending it works, while ${state.title}`,
  spec: contract('no call blocks'),
  needs: state.needs ? ['streams', state.needs] : ['streams'],
  run: (t) => allOf(trialsOf(t, state).map(async (trial) => trial(await enter(t, state)))),
}));
