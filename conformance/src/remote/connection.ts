import { type ChildProcessByStdio, spawn, spawnSync } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import { setTimeout as delay } from 'node:timers/promises';
import { show } from '../harness/expect';
import { agentVersion } from './source';
import { EVENTS, framed, MessageSplitter, NEW_WORKER, REPLY, WORKER_ENDED } from './wire';

const GREETING = 'ptykit-agent ';
const LONGEST_GREETING = 64;
/** For the command to end by itself, once its input has. */
const EXIT_MS = 3000;
const FROM_AGENT: readonly unknown[] = [NEW_WORKER, WORKER_ENDED, REPLY, EVENTS];

/** Rejects with `late()` unless `promise` settles in time. */
export async function within<Value>(ms: number, promise: Promise<Value>, late: () => Error): Promise<Value> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(late()), ms);
  });
  return Promise.race([promise, expiry]).finally(() => clearTimeout(timer));
}

/**
 * `sh` passes no signal on, so an emulator whose guest has hung would outlive the run. A process group of its own would
 * keep ssh from asking for a password.
 */
function terminateTree(root: number): void {
  const { stdout } = spawnSync('ps', ['-A', '-o', 'pid=', '-o', 'ppid='], { encoding: 'utf8' });
  const links = Array.from((stdout ?? '').matchAll(/(\d+) +(\d+)/g), (match) => match.slice(1).map(Number));
  const tree = new Set([root]);
  for (const member of tree) {
    for (const [pid = root, parent] of links) if (parent === member) tree.add(pid);
  }
  for (const pid of tree) {
    try {
      process.kill(pid);
    } catch {
      // It has ended, or is another user's.
    }
  }
}

/** The agent can no longer be used, so the run is over. */
export class AgentError extends Error {}

/** The command that leads to an agent, and the messages on its standard input and output. */
export class Connection {
  /** Gets each message that comes. */
  onMessage: (message: Buffer) => void = () => {};
  readonly #command: ChildProcessByStdio<Writable, Readable, Readable>;
  readonly #exited: Promise<unknown>;
  readonly #failed: Promise<never>;
  readonly #greeted: Promise<void>;
  readonly #splitter = new MessageSplitter();
  #fail: (reason: string) => void = () => {};
  #onGreeting: (() => void) | undefined;
  #beforeGreeting = '';

  constructor(command: string) {
    this.#failed = new Promise((_, reject) => {
      this.#fail = (reason) => {
        this.#command.stdout.destroy();
        reject(new AgentError(reason));
      };
    });
    this.#failed.catch(() => {});
    this.#greeted = new Promise((resolve) => {
      this.#onGreeting = resolve;
    });
    // Not our own standard error, which a command that outlives the run would keep open.
    this.#command = spawn('sh', ['-c', command], { stdio: ['pipe', 'pipe', 'pipe'] });
    this.#command.stderr.pipe(process.stderr);
    this.#command.stdin.on('error', () => {});
    this.#exited = new Promise((resolve) => this.#command.on('exit', resolve).on('error', resolve));
    this.#command.on('error', (error) => this.#fail(`The command for the agent could not be run: ${error.message}.`));
    this.#command.stdout.on('data', (chunk) => this.#receive(chunk)).on('end', () => this.#reportEnd());
  }

  /** Waits for the agent to say that it is there. */
  greeting(deadlineMs: number): Promise<void> {
    const advice = 'If its system takes longer to start, raise --start-deadline.';
    return this.expect(this.#greeted, deadlineMs, `The agent said nothing within ${deadlineMs} ms. ${advice}`);
  }

  /** Waits for `promise`, but rejects with an `AgentError` if the agent fails first, or the deadline passes. */
  expect<Value>(promise: Promise<Value>, deadlineMs: number, ifLate: string): Promise<Value> {
    return within(deadlineMs, this.unlessFailed(promise), () => new AgentError(ifLate));
  }

  unlessFailed<Value>(promise: Promise<Value>): Promise<Value> {
    return Promise.race([this.#failed, promise]);
  }

  send(message: Uint8Array): void {
    this.#command.stdin.write(framed(message));
  }

  async close(): Promise<void> {
    this.#command.stdin.end();
    // A command that never greeted may not be reading its input.
    if (this.#onGreeting === undefined) await Promise.race([this.#exited, delay(EXIT_MS)]);
    const { pid, exitCode, signalCode } = this.#command;
    if (pid !== undefined && exitCode === null && signalCode === null) terminateTree(pid);
  }

  #receive(chunk: Buffer): void {
    this.#splitter.add(this.#onGreeting === undefined ? chunk : this.#readGreeting(chunk));
    for (let message = this.#splitter.next(); message !== undefined; message = this.#splitter.next()) {
      if (message === null || !FROM_AGENT.includes(message[0])) {
        const text = show((message ?? this.#splitter.pending).toString('latin1'));
        this.#fail(`The agent sent ${text}, which is not a message. The line must be 8-bit clean, and its alone.`);
        return;
      }
      this.onMessage(message);
    }
  }

  /** Returns what follows the greeting. */
  #readGreeting(chunk: Buffer): Buffer {
    this.#beforeGreeting += chunk.toString('latin1');
    const text = this.#beforeGreeting;
    const end = text.indexOf('\n');
    const version = text.slice(GREETING.length, end);
    if (!text.startsWith(GREETING.slice(0, text.length)) || (end < 0 ? text.length : end) > LONGEST_GREETING) {
      this.#fail(`The command printed ${show(text)}, which is not an agent's greeting. Only the agent may print.`);
    } else if (end >= 0 && version !== agentVersion()) {
      const versions = `The agent is of version ${show(version)}, and this suite needs ${show(agentVersion())}.`;
      this.#fail(`${versions} Write it again with --write-agent, and compile it.`);
    } else if (end >= 0) {
      this.#onGreeting?.();
      this.#onGreeting = undefined;
      return Buffer.from(text.slice(end + 1), 'latin1');
    }
    return Buffer.alloc(0);
  }

  async #reportEnd(): Promise<void> {
    await Promise.race([this.#exited, delay(EXIT_MS)]);
    const { exitCode, signalCode } = this.#command;
    const ending = signalCode ?? (exitCode === null ? undefined : `status ${exitCode}`);
    const how = ending === undefined ? 'closed its output' : `ended with ${ending}`;
    this.#fail(
      this.#onGreeting ? `The command ${how} before an agent answered.` : `The agent is gone: its command ${how}.`,
    );
  }
}
