// Calls that meet something else waiting in the kernel: a last close, a program's drain, or an error from earlier.
import { setTimeout as delay, setImmediate as nextIteration } from 'node:timers/promises';
import type { PtyProcess } from 'ptykit';
import { type Case, contract } from '../harness/case';
import { expectEqual, expectFields, succeedsUnless } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { attempt, fill, harmlessCalls } from './attempts';
import { BASELINE, openBaseline } from './exchange';
import { collect, exitOf, readToEnd, sees } from './shared';

/** The option with which `ptykit run` puts a monitor between itself and its program. */
const MONITORED = Symbol.for('ptykit.monitored');
const NEVER_BLOCKS = contract('no call blocks');
/** More than any backend reads ahead. */
const BACKLOG = '.'.repeat(2 * 1024 * 1024);

/** A shell that nobody reads, whose output queue is full and whose `script` has yet to run. */
async function behindFullQueue(t: Fixture, script: string): Promise<{ child: PtyProcess; filled: number }> {
  const child = t.shell(`printf start; read x; ${script}`, { termios: BASELINE }).pause();
  child.unshift(BACKLOG, 'latin1');
  await t.until('the first output', () => child.readableLength > BACKLOG.length || undefined);
  const subsidiary = t.openSubsidiary(child.fd);
  const filled = await fill(t, subsidiary);
  t.close(subsidiary);
  return { child, filled };
}

export const waitingKernel: Case[] = [
  {
    id: 'states/write-around-exit',
    title: 'a write returns while the exit waits for unread output',
    spec: NEVER_BLOCKS,
    needs: ['streams'],
    async run(t) {
      const { child } = await behindFullQueue(t, 'exit');
      child.write('\n');
      const typeUntilClosed = async (): Promise<void> => {
        // Each is erased again, so that the input never fills.
        for (; child.fd >= 0; await nextIteration()) await attempt(t, { 'write()': () => child.write('x\x7f') });
      };
      await t.wait('the terminal to close', typeUntilClosed());
      expectEqual('the exit', await exitOf(t, child), { code: 0, signal: null });
    },
  },
  {
    id: 'states/manager-behind-last-close',
    title: "every call on the manager returns while the subsidiary's last close waits for unread output",
    spec: NEVER_BLOCKS,
    needs: ['streams'],
    async run(t) {
      const { manager, subsidiary } = openBaseline(t);
      await fill(t, subsidiary);
      t.stream(subsidiary).destroy();
      await nextIteration();
      await attempt(t, harmlessCalls(t, manager), ['ENOTTY']);
      const stream = t.stream(manager);
      await attempt(t, { 'write()': () => stream.write('more\n') });
    },
  },
  {
    id: 'states/modes-behind-drain',
    title: 'modes that a program sets behind unread output can be awaited, and no output is lost',
    spec: NEVER_BLOCKS,
    needs: ['streams'],
    async run(t) {
      const { child, filled } = await behindFullQueue(t, 'stty igncr; read x; printf end');
      child.write('\n');
      await attempt(t, { 'getTermios()': () => child.getTermios() });
      const output = collect(child);
      child.resume();
      await t.until('the new modes', () => child.getTermios().IGNCR || undefined);
      child.write('\n');
      await readToEnd(t, child);
      expectEqual('the length of the output', output().length, `${BACKLOG}startend`.length + filled);
    },
  },
  {
    id: 'states/drain-behind-stop',
    title: 'the size, the modes and flow serve a program that drains output which STOP holds back',
    spec: NEVER_BLOCKS,
    needs: ['streams', 'queues'],
    async run(t) {
      const termios = { ...BASELINE, IXON: true, ECHO: true };
      const child = t.shell('read x; stty echok; printf drained; read x', { termios });
      const output = collect(child);
      child.write('\x13echoed\n');
      // Some systems let the drain end at once, and then the shell waits to print.
      const began = performance.now();
      await t.wait('as long as a shell takes to run stty', t.shell('stty echok; :').exited);
      await delay(performance.now() - began);
      await attempt(t, {
        'resize()': () => child.resize({ cols: 91, rows: 17 }),
        size: () => expectFields('the size', child.size, { cols: 91, rows: 17 }),
        'getTermios()': () => expectFields('the modes', child.getTermios(), { IXON: true }),
        'discardInput()': () => child.discardInput(),
        "flow('start')": () => t.pty.flow(child.fd, 'start'),
      });
      await sees(t, output, /drained/);
    },
  },
  {
    id: 'end/write-while-closed',
    title: 'a manager still works after a write that found the subsidiary closed',
    spec: contract('openSubsidiary'),
    async run(t) {
      const { manager, subsidiary, name } = openBaseline(t);
      t.close(subsidiary);
      // Systems refuse it, drop it or keep it.
      t.os.write(manager, Buffer.from('early\n'));
      expectEqual('ptsname', t.pty.ptsname(manager), name);
      const reopened = t.openSubsidiary(manager);
      await t.write(manager, 'ping\n');
      await t.until('the input ping', () => t.tryRead(reopened)?.endsWith('ping\n') || undefined);
    },
  },
  {
    id: 'end/not-at-high-speed',
    title: 'a speed of 57600 does not end the output',
    spec: contract('the end of output'),
    needs: ['streams'],
    async run(t) {
      const { manager, subsidiary } = openBaseline(t);
      const stream = t.stream(manager);
      t.pty.setTermios(subsidiary, { speed: 57600 });
      await t.write(subsidiary, 'still');
      await sees(t, collect(stream), /^still$/);
    },
  },
  {
    id: 'sessions/hangup-under-monitor',
    title: 'a hangup leaves neither a monitor nor its program stopped',
    spec: contract('destroy'),
    needs: ['streams', 'jobControl'],
    async run(t) {
      // The program must run to act on SIGHUP. illumos sends it SIGTSTP too, since it does not lead its session.
      // The subshell avoids a vfork, whose parent cannot stop while its child is stopped.
      const script = `trap '(exec sleep 0.1); exit 7' HUP; echo "$$ ready"; while :; do read x; done`;
      const child = t.shell(script, { ...{ [MONITORED]: true }, termios: BASELINE });
      const job = Number.parseInt((await sees(t, collect(child), /\d+ ready/))[0], 10);
      t.defer(() => succeedsUnless('ESRCH', () => t.os.kill(job, 'SIGKILL')));
      expectEqual('the exit', await exitOf(t, child.destroy()), { code: 7, signal: null });
    },
  },
];
