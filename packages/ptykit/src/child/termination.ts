import { constants } from 'node:os';
import type { ProcessEntry } from '@ptykit/api';
import { clearTimeout, setTimeout } from '../timers';
import type { Session } from './session';

const { SIGCONT, SIGKILL } = constants.signals;
/** Nothing announces the end of a process that is not our child, so we look again, each time after twice as long. */
const FIRST_LOOK_MS = 1;
const LONGEST_LOOK_MS = 50;

export interface TerminationPlan {
  signal: number;
  /** Milliseconds until SIGKILL. */
  grace: number;
  target: 'process' | 'group' | 'session';
}

/** What a termination needs to know of the child, and to ask of it. */
export interface Subject {
  readonly session: Session;
  readonly hasExited: boolean;
  foregroundGroup(): number | undefined;
  /** Keeps the session's id taken until the result is called. `undefined` if the backend cannot. */
  retain(): (() => void) | undefined;
  /** SIGKILL has gone out. If it was `refused`, a target has become another user, as sudo does. */
  onKilled(refused: boolean): void;
}

/**
 * One signal, the grace period, SIGKILL, and the wait until every target is gone. It outlives the child, whose zombie
 * keeps the session's id from being reused meanwhile. Its timers keep the host alive.
 */
export class Termination {
  /** Resolves once the child has exited and every target is gone. It never rejects. */
  readonly done: Promise<void>;
  readonly #subject: Subject;
  readonly #target: TerminationPlan['target'];
  readonly #release: (() => void) | undefined;
  /** The jobs that have had the terminal. Their ids are not ours to hold, so a listing must vouch for them. */
  readonly #jobs = new Set<number>();
  /** `overdue`: the grace is over, and the child has yet to die. `killed`: no more signals will be sent. */
  #state: 'grace' | 'overdue' | 'killed' = 'grace';
  readonly #graceTimer: NodeJS.Timeout;
  #lookTimer: NodeJS.Timeout | undefined;
  #resolve!: () => void;

  constructor(subject: Subject, { signal, grace, target }: TerminationPlan) {
    this.#subject = subject;
    this.#target = target;
    this.#release = subject.retain();
    this.done = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#graceTimer = setTimeout(() => this.#onGraceOver(), grace);
    // A stopped process acts on a signal only once it is continued.
    this.#send(target === 'session' ? this.#survivors() : null, signal, SIGCONT);
    if (subject.hasExited) this.onExit();
  }

  /** The child has exited, and its id is still taken. */
  onExit(): void {
    this.#look(FIRST_LOOK_MS);
  }

  /** `null` if the system cannot tell. */
  #survivors(): ProcessEntry[] | null {
    if (this.#target === 'process') return [];
    const { session } = this.#subject;
    const members = session.members();
    if (members === null || this.#target === 'session') return members;
    return members.filter(({ group }) => group === session.id || this.#jobs.has(group));
  }

  /** To the groups that are sure to be ours, and to those of `survivors`. Returns whether all of them allowed it. */
  #send(survivors: ProcessEntry[] | null, ...signals: number[]): boolean {
    const { session } = this.#subject;
    const job = this.#subject.foregroundGroup() ?? session.id;
    this.#jobs.add(job);
    const groups = [session.id, job, ...(survivors ?? []).map(({ group }) => group)];
    const outcomes = signals.map((signal) =>
      succeeds(() =>
        this.#target === 'process' ? session.signalProcess(session.id, signal) : session.signalGroups(groups, signal),
      ),
    );
    return !outcomes.includes(false);
  }

  #onGraceOver(): void {
    this.#state = 'overdue';
    if (this.#subject.hasExited) this.#look(FIRST_LOOK_MS);
    else this.#subject.onKilled(!this.#send(this.#survivors(), SIGKILL));
  }

  #look(nextMs: number): void {
    if (this.#state === 'killed') return;
    clearTimeout(this.#lookTimer);
    const survivors = this.#survivors();
    // Without a listing or a hold on the id, this is the last moment at which a signal is sure to be safe.
    if (this.#state === 'overdue' || !survivors?.length || this.#release === undefined) this.#killRest(survivors);
    else this.#lookTimer = setTimeout(() => this.#look(longer(nextMs)), nextMs);
  }

  /** The last signals. With them sent, the id need not be held. */
  #killRest(survivors: ProcessEntry[] | null): void {
    const { session } = this.#subject;
    this.#state = 'killed';
    clearTimeout(this.#graceTimer);
    // Also when nobody seems left: a listing can miss a process, and a group's signal cannot.
    if (this.#target !== 'process') this.#send(survivors, SIGKILL);
    // There is no use in waiting for those whom we may not kill.
    const doomed = (survivors ?? [])
      .map(({ pid }) => pid)
      .filter((pid) => succeeds(() => session.signalProcess(pid, 0)));
    this.#release?.();
    this.#awaitDeaths(new Set(doomed), FIRST_LOOK_MS);
  }

  #awaitDeaths(doomed: ReadonlySet<number>, nextMs: number): void {
    if (doomed.size === 0 || !this.#survivors()?.some(({ pid }) => doomed.has(pid))) this.#resolve();
    else setTimeout(() => this.#awaitDeaths(doomed, longer(nextMs)), nextMs);
  }
}

function longer(ms: number): number {
  return Math.min(ms * 2, LONGEST_LOOK_MS);
}

function succeeds(call: () => unknown): boolean {
  try {
    call();
    return true;
  } catch {
    return false;
  }
}
