import { constants } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf } from '@ptykit/api';
import type { PtyProcess, PtyStream, SpawnOptions } from 'ptykit';
import { type Case, contract } from '../harness/case';
import { expectEqual, Mismatch, show } from '../harness/expect';
import type { Fixture } from '../harness/fixture';
import { BASELINE } from './exchange';
import { ALL_BYTES, collect, controllingJobs, exitOf, expectOutput, readToEnd, sees } from './shared';

const CONTROL = contract('control');
const PLAIN = { termios: BASELINE };
/** Ignores the polite signals, and prints its pid. */
const STUBBORN = `sh -c 'trap "" HUP TERM; echo "pid $$."; exec sleep 600'`;

function piped<Stream>(name: string, stream: Stream | null | undefined): Stream {
  if (stream) return stream;
  throw new Mismatch(name, 'a stream', show(stream));
}

/** A shell with a stubborn job in a group of its own. */
async function withJob(t: Fixture, options?: SpawnOptions): Promise<{ child: PtyProcess; job: number }> {
  const child = t.spawn('sh', controllingJobs(`${STUBBORN} & read x`), options);
  const job = Number((await sees(t, collect(child), /pid (\d+)\./))[1]);
  t.defer(() => child.terminate({ target: 'session', signal: 'SIGKILL' }));
  return { child, job };
}

/** A zombie answers signals for as long as init leaves it, so a job's death shows by the end of a pipe that it holds. */
function witness(t: Fixture): { input: PtyStream; expectEnd(): Promise<void> } {
  const reader = t.spawn('sh', ['-c', 'cat'], { stdin: 'pipe' });
  return {
    input: piped('stdin', reader.stdin) as PtyStream,
    expectEnd: async () => expectEqual('the reader of its pipe', await exitOf(t, reader), { code: 0, signal: null }),
  };
}

function becomes<Value>(t: Fixture, subject: string, ask: () => Value, expected: Value): Promise<true> {
  const isSo = (): true | undefined => ask() === expected || undefined;
  return t.until(`${subject} to be ${show(expected)}`, isSo, () => show(ask()));
}

export const control: Case[] = [
  {
    id: 'control/pipes',
    title: 'every byte passes through piped input and output, while a prompt uses the terminal',
    spec: CONTROL,
    needs: ['redirection'],
    async run(t) {
      const sent = ALL_BYTES.repeat(800);
      const child = t.shell('printf Password: >&2; read word <&2; printf %s "$word"; exec cat', {
        ...PLAIN,
        stdin: 'pipe',
        stdout: 'pipe',
      });
      piped('stdin', child.stdin).end(sent, 'latin1');
      await sees(t, collect(child), /Password:/);
      child.write('secret\n');
      expectEqual('the output', await readToEnd(t, piped('stdout', child.stdout)), `secret${sent}`);
    },
  },
  {
    id: 'control/terminal-without-descriptors',
    title: 'the terminal is the controlling one when all three standard descriptors go elsewhere',
    spec: CONTROL,
    needs: ['redirection'],
    async run(t) {
      const script = 'exec 3<>/dev/tty; printf Name: >&3; read name <&3; echo "$name"';
      const child = t.shell(script, { ...PLAIN, stdin: 'pipe', stdout: 'pipe', stderr: 'pipe' });
      await sees(t, collect(child), /^Name:/);
      child.write('Ada\n');
      expectEqual('the output', await readToEnd(t, piped('stdout', child.stdout)), 'Ada\n');
    },
  },
  {
    id: 'control/more-descriptors',
    title: "a pipe in fds works both ways, and a host's descriptor stays the host's",
    spec: CONTROL,
    needs: ['redirection'],
    async run(t) {
      const path = t.temporaryPath();
      t.os.writeFile(path, '');
      const file = t.open(path, constants.O_WRONLY);
      const child = t.shell('text=$(cat <&3); echo "<$text>" >&3; printf child >&7', { fds: { 3: 'pipe', 7: file } });
      const pipe = piped('fds[3]', child.fds[3]).end('ping');
      expectEqual('the answer', await readToEnd(t, pipe), '<ping>\n');
      await exitOf(t, child);
      await t.write(file, ' host');
      expectEqual('the file', t.os.readFile(path), 'child host');
    },
  },
  {
    id: 'control/closed-pipe',
    title: 'a write to a pipe in fds that the child is closing gets EPIPE, and is no error of the stream',
    spec: CONTROL,
    needs: ['redirection'],
    async run(t) {
      const child = t.shell('read x <&3; exec 3<&-; exec sleep 600', { fds: { 3: 'pipe' } });
      const pipe = piped('fds[3]', child.fds[3]).on('error', (error) => t.streamErrors.push(error));
      const lines = Buffer.alloc(4096, '\n');
      let failure: Error | null | undefined;
      while (!failure) failure = await t.wait('a write', new Promise((resolve) => pipe.write(lines, resolve)));
      expectEqual('the failure', codeOf(failure), 'EPIPE');
    },
  },
  {
    id: 'control/processes',
    title: 'processes() lists the session, with each parent and group, until the terminal closes',
    spec: CONTROL,
    needs: ['sessions'],
    async run(t) {
      const { child, job } = await withJob(t);
      const entryOf = (pid: number) => child.processes().find((entry) => entry.pid === pid);
      await becomes(t, "the job's name", () => entryOf(job)?.name, 'sleep');
      expectEqual('the job', entryOf(job), { pid: job, parent: child.pid, group: job, name: 'sleep' });
      expectEqual("the child's parent", entryOf(child.pid)?.parent, t.os.getpid());
      expectEqual('the number of processes', child.processes().length, 2);
      await t.wait('the session to end', child.terminate({ target: 'session', signal: 'SIGKILL' }));
      expectEqual('the processes afterwards', child.processes(), []);
    },
  },
  {
    id: 'control/kill-session',
    title: 'a signal to the session reaches a job in another group',
    spec: CONTROL,
    needs: ['sessions'],
    async run(t) {
      const child = t.spawn(
        'sh',
        controllingJobs(`trap : USR1; sh -c 'echo ready; exec sleep 600' & wait; wait; echo gone`),
      );
      const output = collect(child);
      await sees(t, output, /ready/);
      expectEqual('somebody there', child.kill('SIGUSR1', { target: 'session' }), true);
      await sees(t, output, /gone/);
    },
  },
  {
    id: 'control/terminate-session',
    title: 'terminate() leaves nothing of a session whose job ignores SIGHUP and SIGTERM',
    spec: CONTROL,
    needs: ['sessions', 'redirection'],
    async run(t) {
      const { input, expectEnd } = witness(t);
      const { child } = await withJob(t, { fds: { 3: input.fd } });
      input.destroy();
      await t.wait('the session to end', child.terminate({ target: 'session', grace: 20 }));
      await expectEnd();
    },
  },
  {
    id: 'control/terminate-foreground-job',
    title: 'terminate() ends a foreground job that outlives the child',
    spec: CONTROL,
    needs: ['sessions', 'redirection'],
    async run(t) {
      const { input, expectEnd } = witness(t);
      // Should it survive, the job ends when the fixture closes this.
      const fifo = t.temporaryPath();
      t.os.makeFifo(fifo);
      t.open(fifo);
      const job = `sh -c 'trap "" HUP USR1; exec <"$0"; echo ready; exec cat' "$0"`;
      const child = t.spawn('sh', [...controllingJobs(`${job}; read x`), fifo], { fds: { 3: input.fd } });
      input.destroy();
      await sees(t, collect(child), /ready/);
      // Some shells catch SIGHUP, and go on waiting for the job.
      await t.wait('the job to end', child.terminate({ signal: 'SIGUSR1', grace: 200 }));
      await expectEnd();
    },
  },
  {
    id: 'control/linger-ordinary-exit',
    title: 'linger does not delay an exit that leaves no descendant, and loses no output',
    spec: CONTROL,
    needs: ['streams'],
    run: (t) => expectOutput(t, t.shell('echo done', { ...PLAIN, linger: 600_000 }), 'done\n'),
  },
  {
    id: 'control/cwd',
    title: 'cwd() follows the child, and is null after its exit',
    spec: CONTROL,
    needs: ['cwd'],
    async run(t) {
      const folder = t.os.realPath(dirname(t.temporaryPath()));
      const child = t.shell('read x; cd /; echo moved; read x', { cwd: folder });
      expectEqual('the folder', child.cwd(), folder);
      child.write('\n');
      await sees(t, collect(child), /moved/);
      expectEqual('the next folder', child.cwd(), '/');
      await exitOf(t, child.destroy());
      expectEqual('the folder afterwards', child.cwd(), null);
    },
  },
  {
    id: 'control/waiting-for-input',
    title: 'waitingForInput() is true during a read of the terminal, and false during a sleep',
    spec: CONTROL,
    needs: ['waitingForInput'],
    async run(t) {
      const child = t.shell('read x; echo sleeping; exec sleep 600');
      await becomes(t, 'waitingForInput()', () => child.waitingForInput(), true);
      child.write('\n');
      await sees(t, collect(child), /sleeping/);
      expectEqual('while it sleeps', child.waitingForInput(), false);
    },
  },
  {
    id: 'control/discard-input',
    title: 'discardInput() drops what is queued in the stream and in the kernel',
    spec: CONTROL,
    needs: ['queues', 'redirection'],
    async run(t) {
      const child = t.shell('read go <&3; read line; echo "$line"', { ...PLAIN, fds: { 3: 'pipe' } });
      const pasted = new Promise<unknown>((resolve) => child.write('pasted\n'.repeat(100_000), resolve));
      child.discardInput();
      child.write('next\n');
      piped('fds[3]', child.fds[3]).write('\n');
      await expectOutput(t, child, 'next\n');
      expectEqual('the paste', ((await t.wait('its callback', pasted)) as { code?: string })?.code, 'ECANCELED');
    },
  },
];
