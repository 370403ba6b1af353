import type { PtyProcess, SpawnOptions } from 'ptykit';
import { type Case, contract, posix } from '../harness/case';
import { expectEqual, expectFields } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { BASELINE, localMode, special } from './exchange';
import { collect, controllingJobs, exitOf, expectOutput, sees } from './shared';

const CONTROLLING = posix('XBD 11.1.3 The Controlling Terminal');
const GROUPS = posix('XBD 11.1.2 Process Groups');
const WINSIZE = posix('XSH tcsetwinsize');
/** With NOFLSH, so that a signal character cannot discard the line that follows it. */
const SIGNALS: SpawnOptions = { termios: { ...BASELINE, ISIG: true, NOFLSH: true } };

/** Runs a script up to its `echo ready`. */
async function started(t: Fixture, script: string, options = SIGNALS): Promise<[PtyProcess, () => string]> {
  const child = t.shell(script, options);
  const output = collect(child);
  await sees(t, output, /ready/);
  return [child, output];
}

interface SignalCase extends Pick<Case, 'id' | 'title' | 'spec'> {
  act(child: PtyProcess): unknown;
  /** The signal that the child gets, if any. */
  caught: string;
}

/** The signal is sent before the line that follows it can be read, so even "none" needs no waiting. */
function signalCase({ act, caught, ...identity }: SignalCase): Case {
  const traps = ['INT', 'QUIT', 'TSTP', 'WINCH'].map((name) => `trap 'caught="$caught"${name}' ${name}`).join('; ');
  return {
    ...identity,
    async run(t) {
      const [child, output] = await started(t, `${traps}; echo ready; until read x; do :; done; echo "[$caught]"`);
      act(child);
      child.write('\n');
      expectEqual('the signal', (await sees(t, output, /\[(.*)\]/))[1], caught);
    },
  };
}

function withJobControl(t: Fixture, script: string): { child: PtyProcess; output: () => string } {
  const child = t.spawn('sh', controllingJobs(script), SIGNALS);
  return { child, output: collect(child) };
}

/** A shell with job control, whose foreground job prints its pid and becomes `cat`. */
async function withJob(t: Fixture): Promise<{ child: PtyProcess; output: () => string; job: number }> {
  // On lines of their own, since ksh93 drops the rest of a line when a job stops.
  const { child, output } = withJobControl(t, `sh -c 'echo "$$ ready"; exec cat'\necho back\nread x`);
  return { child, output, job: Number.parseInt((await sees(t, output, /\d+ ready/))[0], 10) };
}

const cases: Case[] = [
  {
    id: 'sessions/controlling-terminal',
    title: "the subsidiary is the child's controlling terminal",
    spec: CONTROLLING,
    run: (t) => expectOutput(t, t.shell('printf mine >/dev/tty'), 'mine'),
  },
  {
    id: 'sessions/foreground-leader',
    title: 'the child leads the foreground group',
    spec: CONTROLLING,
    run(t) {
      const child = t.spawn('cat');
      expectEqual('the foreground group', child.foreground()?.pid, child.pid);
    },
  },
  {
    id: 'sessions/foreground-name',
    title: 'the foreground job is named after its program',
    spec: contract('foreground'),
    async run(t) {
      const child = t.spawn('cat');
      child.write('ready\n');
      // Once as the echo, and once from cat.
      await sees(t, collect(child), /ready.*ready/s);
      expectEqual('the name', child.foreground()?.name, 'cat');
    },
  },
  signalCase({
    id: 'sessions/intr',
    title: 'INTR sends SIGINT',
    spec: special('INTR'),
    act: (child) => child.write('\x03'),
    caught: 'INT',
  }),
  signalCase({
    id: 'sessions/quit',
    title: 'QUIT sends SIGQUIT',
    spec: special('QUIT'),
    act: (child) => child.write('\x1c'),
    caught: 'QUIT',
  }),
  signalCase({
    id: 'sessions/susp',
    title: 'SUSP sends SIGTSTP',
    spec: special('SUSP'),
    act: (child) => child.write('\x1a'),
    caught: 'TSTP',
  }),
  signalCase({
    id: 'sessions/intr-changed',
    title: 'INTR can be changed while the child runs',
    spec: special('INTR'),
    act(child) {
      child.setTermios({ VINTR: 0x01 });
      child.write('\x01');
    },
    caught: 'INT',
  }),
  signalCase({
    id: 'sessions/no-isig',
    title: 'without ISIG no character sends a signal',
    spec: localMode('ISIG'),
    act(child) {
      child.setTermios({ ISIG: false });
      child.write('\x03\x1c\x1a');
    },
    caught: '',
  }),
  signalCase({
    id: 'sessions/winch',
    title: 'a new size sends SIGWINCH',
    spec: WINSIZE,
    act: (child) => child.resize({ cols: 100, rows: 30 }),
    caught: 'WINCH',
  }),
  signalCase({
    id: 'sessions/same-size',
    title: 'the same size sends no signal',
    spec: WINSIZE,
    act: (child) => child.resize(child.size),
    caught: '',
  }),
  {
    id: 'sessions/intr-ends-child',
    title: 'INTR ends a child that does not catch it',
    spec: special('INTR'),
    async run(t) {
      const child = t.spawn('sleep', ['60'], SIGNALS).resume();
      child.write('\x03');
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGINT' });
    },
  },
  {
    id: 'sessions/hangup',
    title: 'closing the manager sends SIGHUP to the session leader',
    spec: posix('XSH close'),
    async run(t) {
      const child = t.spawn('sleep', ['60']).destroy();
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGHUP' });
    },
  },
  {
    id: 'sessions/leader-exit',
    title: "the leader's exit sends SIGHUP to the foreground group",
    spec: posix('XSH _Exit'),
    async run(t) {
      const mark = t.temporaryPath();
      const member = `trap ': >"$0"; exit' HUP; echo ready; for i in 1 2 3 4 5 6 7 8 9; do sleep 1 & wait; done`;
      const child = t.spawn('sh', ['-c', `(${member}) & read x`, mark]);
      await sees(t, collect(child), /ready/);
      child.write('\n');
      await t.until('SIGHUP in the group', () => t.os.exists(mark) || undefined);
    },
  },
  {
    id: 'sessions/foreground-job',
    title: 'the foreground group follows job control',
    spec: GROUPS,
    async run(t) {
      const { child, output, job } = await withJob(t);
      expectFields('the foreground group', child.foreground() ?? {}, { pid: job });
      child.kill('SIGKILL', { target: 'foreground' });
      await sees(t, output, /back/);
      expectFields('the foreground group after the job', child.foreground() ?? {}, { pid: child.pid });
    },
  },
  {
    id: 'sessions/susp-stops-job',
    title: 'SUSP stops the foreground job, and not its shell',
    spec: special('SUSP'),
    async run(t) {
      const { child, output } = await withJob(t);
      child.write('\x1a');
      await sees(t, output, /back/);
    },
  },
  {
    id: 'sessions/foreground-name-after-leader',
    title: 'a pipeline is named after a living program once its first has ended',
    spec: contract('foreground'),
    async run(t) {
      // Through env, since ksh93 has a sleep of its own, and would run it in the shell's process.
      const { child } = withJobControl(t, `sh -c : | env sleep 60; read x`);
      const name = (): string | undefined => child.foreground()?.name;
      await t.until(
        'the name sleep',
        () => name() === 'sleep' || undefined,
        () => JSON.stringify(name()),
      );
      child.kill('SIGKILL', { target: 'foreground' });
    },
  },
  {
    id: 'sessions/kill-around-exit',
    title: 'a signal for a group that is just exiting is no error',
    spec: contract('kill'),
    async run(t) {
      const child = t.shell(':');
      // The event loop gets no turn, so the child exits and is not reaped.
      for (const start = performance.now(); performance.now() < start + 50; )
        child.kill('SIGCONT', { target: 'group' });
      expectEqual('the exit', await exitOf(t, child), { code: 0, signal: null });
    },
  },
  {
    id: 'sessions/hangup-with-clocal',
    title: 'closing the manager sends SIGHUP even with CLOCAL',
    spec: contract('destroy'),
    async run(t) {
      const child = t.spawn('sleep', ['60'], { termios: { CLOCAL: true } }).destroy();
      expectEqual('the exit', await exitOf(t, child), { code: null, signal: 'SIGHUP' });
    },
  },
  {
    id: 'sessions/hangup-after-close',
    title: 'closing the manager sends SIGHUP to a child that has just closed its descriptors',
    spec: contract('destroy'),
    async run(t) {
      const mark = t.temporaryPath();
      const child = t.spawn('sh', ['-c', 'exec <&- >&- 2>&-; : >"$0"; exec sleep 60', mark]);
      await t.until('the close', () => t.os.exists(mark) || undefined);
      expectEqual('the exit', await exitOf(t, child.destroy()), { code: null, signal: 'SIGHUP' });
    },
  },
  {
    id: 'sessions/winch-behind-input',
    title: 'SIGWINCH does not wait for input to be read',
    spec: WINSIZE,
    async run(t) {
      const script = `trap 'echo resized' WINCH; echo ready; while :; do sleep 1 & wait; done`;
      const [child, output] = await started(t, script, {});
      child.write('unread\n');
      await sees(t, output, /unread/);
      child.resize({ cols: 100, rows: 30 });
      await sees(t, output, /resized/);
    },
  },
];

export const sessions: Case[] = cases.map((testCase) => ({ ...testCase, needs: ['streams'] }));
