import { endianness } from 'node:os';
import type { Case, Outcome, Result } from '../harness/case';
import { outcomeOf, type Runner } from '../harness/run';
import type { TargetOptions } from '../targets/target';
import { AgentError, Connection } from './connection';
import type { Description } from './description';
import { endOfWorker, Session } from './session';
import { encodeCall, MessageReader, NEW_WORKER, REPLY, WORKER_ENDED } from './wire';

export interface RemoteOptions {
  command: string;
  /** For the agent's greeting. */
  startDeadlineMs: number;
}

/** The agent's first process only passes messages on, so it needs far less than this on any machine. */
const SHORTEST_PATIENCE_MS = 2000;

/** Sends `message`, and waits for the next one of those types. */
function exchange(connection: Connection, message: Buffer, types: number[], deadlineMs: number): Promise<Buffer> {
  const answer = new Promise<Buffer>((resolve) => {
    connection.onMessage = (received) => {
      if (types.includes(received[0] ?? 0)) resolve(received);
    };
  });
  connection.send(message);
  const patience = Math.max(deadlineMs, SHORTEST_PATIENCE_MS);
  return connection.expect(answer, patience, `The agent has stopped answering: it was silent for ${patience} ms.`);
}

async function describeTarget(connection: Connection, deadlineMs: number): Promise<Description> {
  // Without waiting, so that a worker which ends at once is not missed.
  connection.send(Buffer.of(NEW_WORKER));
  const reply = await exchange(connection, encodeCall(0, '', []), [REPLY, WORKER_ENDED], deadlineMs);
  const value = new MessageReader(reply).value();
  if (reply[0] === WORKER_ENDED) throw new AgentError(`The agent's first worker ended with ${endOfWorker(value, {})}.`);
  const { calls, uname } = (value ?? {}) as Partial<Description>;
  if (calls === undefined || uname === undefined) throw new AgentError('The agent did not describe its system.');
  return value as Description;
}

async function connect(connection: Connection, target: TargetOptions, deadlineMs: number): Promise<Runner> {
  const newWorker = (): Promise<unknown> => exchange(connection, Buffer.of(NEW_WORKER), [NEW_WORKER], deadlineMs);
  const description = await describeTarget(connection, deadlineMs);
  /** `undefined` once it has been discarded, and its worker replaced. */
  let session: Session | undefined = new Session(connection, description, deadlineMs);
  const subject = await session.load(target);

  async function discardSession(): Promise<void> {
    session?.close();
    session = undefined;
    await newWorker();
  }

  async function attempt({ id, isolation }: Case, caseDeadlineMs: number): Promise<Outcome> {
    if (isolation !== undefined && session !== undefined) await discardSession();
    try {
      if (session === undefined) {
        session = new Session(connection, description, deadlineMs);
        await session.load(target);
      }
      const outcome = await session.run(id, isolation, caseDeadlineMs);
      if (isolation !== undefined) await discardSession();
      return outcome;
    } catch (error) {
      if (error instanceof AgentError) throw error;
      const outcome = outcomeOf([error]);
      await discardSession().catch((fatal: Error) => {
        throw new AgentError(`${fatal.message} Before that, ${outcome.reason?.split('\n')[0]}.`);
      });
      return outcome;
    }
  }

  return {
    subject: { ...subject, remote: description.uname },
    async run(testCase, caseDeadlineMs): Promise<Result> {
      const { id, title, spec } = testCase;
      const outcome = await attempt(testCase, caseDeadlineMs).catch((cause: Error) => {
        throw new Error(`${cause.message} The case was ${id}.`, { cause });
      });
      return { id, title, spec, ...outcome };
    },
    close() {
      session?.close();
      return connection.close();
    },
  };
}

/** Runs cases on the system that `command` leads to. */
export async function openRemote(remote: RemoteOptions, target: TargetOptions, deadlineMs: number): Promise<Runner> {
  // Under these, ptykit listens for this machine's SIGCHLD.
  if (process.versions.bun ?? process.versions.deno) throw new Error('--remote needs Node.js on this machine.');
  if (endianness() !== 'LE') throw new Error('--remote needs a little-endian machine at each end.');
  const connection = new Connection(remote.command);
  try {
    await connection.greeting(remote.startDeadlineMs);
    return await connect(connection, target, deadlineMs);
  } catch (error) {
    await connection.close();
    throw error;
  }
}
