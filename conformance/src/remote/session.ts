import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { blockingLimit } from '../harness/blocking';
import type { Isolation, Outcome } from '../harness/case';
import { Mismatch, show } from '../harness/expect';
import type { Subject } from '../reports/report';
import type { TargetOptions } from '../targets/target';
import { AgentError, type Connection, within } from './connection';
import type { Description, NumberByName } from './description';
import { EVENTS, framed, MessageReader, MessageSplitter, REPLY, WORKER_ENDED } from './wire';

/** What the process of a session is told. */
export type Instruction =
  | { load: TargetOptions; description: Description }
  | { run: string; isolation: Isolation | undefined; deadlineMs: number }
  | { usePoll: boolean; ready: [id: number, events: number][] };

/** Its answer to `load` or to `run`. */
export type Answer = { subject: Subject } | { outcome: Outcome } | { error: string };

/** The descriptor on which that process makes its calls, each a blocking round trip. */
export const CALLS_FD = 4;

const STARTUP_MS = 20_000;
const SIGNALLED = 256;

/** Words the body of a `WORKER_ENDED`. */
export function endOfWorker(value: unknown, signals: NumberByName): string {
  const signal = Number(value) - SIGNALLED;
  if (signal < 0) return `status ${value}`;
  return Object.keys(signals).find((name) => signals[name] === signal) ?? `signal ${signal}`;
}

/**
 * One worker of the agent, and a process here that runs cases against it.
 *
 * That process blocks in each call, as a real host would, and this one keeps the time. After a call that never returns,
 * both it and the worker are discarded, so nothing of ptykit's has to cope with a kernel that has gone.
 */
export class Session {
  readonly #connection: Connection;
  readonly #description: Description;
  readonly #process: ChildProcess;
  readonly #calls: Duplex;
  readonly #broken: Promise<never>;
  #break: (error: Error) => void = () => {};
  #onAnswer: (answer: Answer) => void = () => {};
  #deadlineMs: number;
  #pending: { name: string; since: number; timer: NodeJS.Timeout } | undefined;
  #slowest = { name: '', ms: 0 };

  constructor(connection: Connection, description: Description, deadlineMs: number) {
    this.#connection = connection;
    this.#description = description;
    this.#deadlineMs = deadlineMs;
    this.#broken = new Promise((_, reject) => {
      this.#break = reject;
    });
    this.#broken.catch(() => {});
    // Whatever a backend prints must stay out of the report.
    this.#process = fork(join(__dirname, 'remote-cases.js'), { execArgv: [], stdio: ['ignore', 2, 2, 'ipc', 'pipe'] });
    this.#process.on('message', (answer: Answer) => this.#onAnswer(answer));
    this.#process.on('error', this.#break);
    this.#process.on('exit', (code, signal) => {
      this.#break(new Mismatch("the case's own process", 'an outcome', `an end with ${signal ?? `status ${code}`}`));
    });
    const splitter = new MessageSplitter();
    this.#calls = (this.#process.stdio[CALLS_FD] as Duplex).on('error', () => {});
    this.#calls.on('data', (chunk: Buffer) => {
      splitter.add(chunk);
      const call = splitter.next();
      if (call) this.#forward(call);
    });
    connection.onMessage = (message) => {
      try {
        this.#receive(message);
      } catch (error) {
        this.#break(error as Error);
      }
    };
  }

  async load(options: TargetOptions): Promise<Subject> {
    const answer = await this.#ask({ load: options, description: this.#description });
    return (answer as { subject: Subject }).subject;
  }

  /** Rejects if the session is of no more use. */
  async run(id: string, isolation: Isolation | undefined, deadlineMs: number): Promise<Outcome> {
    this.#deadlineMs = deadlineMs;
    this.#slowest = { name: '', ms: 0 };
    const { outcome } = (await this.#ask({ run: id, isolation, deadlineMs })) as { outcome: Outcome };
    const { name, ms } = this.#slowest;
    const limit = blockingLimit(deadlineMs);
    if (ms <= limit) return outcome;
    const { message } = new Mismatch(`the call ${name} blocked`, `at most ${limit} ms`, `${Math.round(ms)} ms`);
    return { status: 'fail', reason: outcome.status === 'fail' ? `${message}\n${outcome.reason}` : message };
  }

  close(): void {
    this.#connection.onMessage = () => {};
    this.#calls.destroy();
    clearTimeout(this.#pending?.timer);
    this.#process.kill('SIGKILL');
  }

  async #ask(instruction: Instruction): Promise<Answer> {
    const answered = new Promise<Answer>((resolve) => {
      this.#onAnswer = resolve;
    });
    this.#process.send(instruction);
    const limit = STARTUP_MS + 4 * this.#deadlineMs;
    const late = (): Error => new Mismatch("the case's own process", 'an outcome', `none in ${limit} ms`);
    const answer = await within(limit, this.#connection.unlessFailed(Promise.race([this.#broken, answered])), late);
    if ('error' in answer) throw new Error(answer.error);
    return answer;
  }

  #forward(call: Buffer): void {
    const name = this.#nameOf(call);
    const patience = Math.max(this.#deadlineMs, blockingLimit(this.#deadlineMs));
    const hang = (): void =>
      this.#break(new Mismatch(`the call ${name} blocked`, 'a result', `none in ${patience} ms`));
    this.#pending = { name, since: performance.now(), timer: setTimeout(hang, patience) };
    this.#connection.send(call);
  }

  #receive(message: Buffer): void {
    const reader = new MessageReader(message);
    if (message[0] === EVENTS) {
      this.#process.send({ usePoll: reader.value(), ready: reader.value() });
    } else if (message[0] === REPLY && this.#pending !== undefined) {
      const { name, since, timer } = this.#pending;
      const ms = performance.now() - since;
      if (ms > this.#slowest.ms) this.#slowest = { name, ms };
      clearTimeout(timer);
      this.#pending = undefined;
      this.#calls.write(framed(message));
    } else if (message[0] === WORKER_ENDED) {
      const ending = endOfWorker(reader.value(), this.#description.signals);
      const when = this.#pending === undefined ? '' : ` in the call ${this.#pending.name}`;
      throw new Mismatch("the agent's worker", 'to keep running', `an end with ${ending}${when}`);
    } else {
      throw new AgentError('The agent sent an answer that nothing had asked for.');
    }
  }

  /** With its leading numbers or its path, which tell one ioctl or open from another. */
  #nameOf(call: Buffer): string {
    const [name, letters = ''] = Object.entries(this.#description.calls)[call[1] ?? 0] ?? [];
    if (letters.startsWith('t')) return `${name}(${show(new MessageReader(call.subarray(1)).bytes().toString())})`;
    const numbers = Array.from(/^n*/.exec(letters)?.[0] ?? '', (_, at) => call.readBigInt64LE(2 + 8 * at));
    return `${name}(${numbers.join(', ')})`;
  }
}
