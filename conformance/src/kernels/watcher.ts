import { READABLE, type Readiness, type Watcher, WRITABLE } from '@ptykit/api';
import type { Schedule } from './schedule';
import { setImmediate } from './timers';

/** Whether a descriptor is ready: yes, no, or as Linux says. */
export type ReadinessRule = 'ready' | 'silent' | 'real';

export type Overruling = Record<'reading' | 'writing', ReadinessRule>;

function eventsUnder({ reading, writing }: Overruling, rule: ReadinessRule): Readiness {
  return (reading === rule ? READABLE : 0) | (writing === rule ? WRITABLE : 0);
}

/** A real watcher whose word the simulated kernel can overrule. */
export class SimulatedWatcher implements Watcher {
  readonly #schedule: Schedule;
  readonly #overruling: () => Overruling;
  readonly #onReady: (events: Readiness) => void;
  #real: Watcher | undefined;
  #interest = 0;
  #nextTurn: NodeJS.Immediate | undefined;

  constructor(
    schedule: Schedule,
    watchReal: (onReady: (events: Readiness) => void) => Watcher | undefined,
    overruling: () => Overruling,
    onReady: (events: Readiness) => void,
  ) {
    this.#schedule = schedule;
    this.#overruling = overruling;
    this.#onReady = onReady;
    this.#real = watchReal((events) => this.#report(events));
  }

  setInterest(events: Readiness): void {
    this.#interest = events;
    this.#real?.setInterest(events);
    this.refresh();
  }

  setRef(keepAlive: boolean): void {
    this.#real?.setRef(keepAlive);
  }

  stop(): void {
    this.#interest = 0;
    this.detach();
  }

  /** The real descriptor is about to go. */
  detach(): void {
    this.#real?.stop();
    this.#real = undefined;
    this.refresh();
  }

  /** Something has changed. It is looked at in a later turn, as the event loop would. */
  refresh(): void {
    if (this.#interest === 0) return;
    this.#nextTurn ??= setImmediate(() => {
      this.#nextTurn = undefined;
      this.#report(0);
    });
  }

  #report(realEvents: Readiness): void {
    if (this.#interest === 0) return;
    const rules = this.#overruling();
    const [ready, silent] = [eventsUnder(rules, 'ready') & this.#interest, eventsUnder(rules, 'silent')];
    // Linux reports a hangup without end, so it must not be asked while the simulated system is silent.
    this.#real?.setInterest(this.#interest & ~silent);
    const events = this.#schedule.takes('earlyWakeUp') ? this.#interest : (realEvents & ~silent) | ready;
    if (ready !== 0) this.refresh();
    if ((events & this.#interest) !== 0) this.#onReady(events & this.#interest);
  }
}
