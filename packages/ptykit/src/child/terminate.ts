import { constants } from 'node:os';
import type { ProcessEntry } from '@ptykit/api';
import { attempt } from '../attempt';
import { clearTimeout, setTimeout } from '../timers';
import { SharedListings } from './listings';
import type { Targets } from './targets';

const { SIGCONT, SIGKILL } = constants.signals;

export interface TerminationPlan {
  signal: number;
  /** Milliseconds until SIGKILL. */
  grace: number;
  target: 'process' | 'group' | 'session';
}

type TerminationEvents = {
  /** SIGKILL has gone to a living child. If it was `refused`, a target has become another user, as under sudo. */
  onKilled(refused: boolean): void;
  /** No more signals will be sent, so the child's id need not stay taken. */
  onDone(): void;
};

/** One signal, the grace period, and then SIGKILL until a listing shows that every target is gone. */
export class Termination {
  /** Resolves once the child has exited and every target is gone. It never rejects. */
  readonly done: Promise<void>;
  readonly #targets: Targets;
  readonly #target: TerminationPlan['target'];
  readonly #listings: SharedListings;
  readonly #events: TerminationEvents;
  readonly #graceTimer: NodeJS.Timeout;
  #state: 'grace' | 'killing' | 'done' = 'grace';
  #resolve!: () => void;

  /** `members` are the session's, if the plan needs them. */
  constructor(targets: Targets, plan: TerminationPlan, members: ProcessEntry[], events: TerminationEvents) {
    this.#targets = targets;
    this.#target = plan.target;
    this.#listings = SharedListings.of(targets.runtime);
    this.#events = events;
    this.done = new Promise((resolve) => (this.#resolve = resolve));
    this.#graceTimer = setTimeout(() => this.#endGrace(), plan.grace);
    // A stopped process acts on a signal only once it is continued.
    targets.terminate([plan.signal, SIGCONT], plan.target, members);
    if (targets.leader !== 'living') this.onExit(true);
  }

  get isDone(): boolean {
    return this.#state === 'done';
  }

  /** Unless the child's id is `retained`, this is the last moment at which a signal is safe. */
  onExit(retained: boolean): void {
    if (this.#target === 'process') this.#finish();
    else this.#listings.start(this.#targets.id, this.#check);
    if (retained || this.#state === 'done') return;
    this.#state = 'killing';
    this.#check(attempt(() => this.#targets.runtime.sessionMembers(this.#targets.id)) ?? null);
  }

  #endGrace(): void {
    const targets = this.#targets;
    this.#state = 'killing';
    if (targets.leader === 'living') this.#events.onKilled(!targets.terminate([SIGKILL], this.#target, []));
    if (this.#target !== 'process') this.#listings.start(targets.id, this.#check);
  }

  /** `members` is `null` if the system cannot tell, and then the child's exit ends the grace period. */
  readonly #check = (members: ProcessEntry[] | null): void => {
    const targets = this.#targets;
    const survivors = targets.among(members ?? [], this.#target);
    if (this.#state === 'grace' && survivors.length > 0) return;
    // Also when nobody seems left: a listing can miss a process, and a group's signal cannot.
    targets.terminate([SIGKILL], this.#target, survivors);
    // There is no use in waiting for those whom we may not kill.
    if (survivors.some(({ pid }) => targets.maySignal(pid))) return;
    if (targets.leader === 'living') this.#listings.stop(this.#check);
    else if (!targets.areExiting) this.#finish();
  };

  #finish(): void {
    this.#state = 'done';
    clearTimeout(this.#graceTimer);
    this.#listings.stop(this.#check);
    this.#events.onDone();
    this.#resolve();
  }
}
