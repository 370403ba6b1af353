import type { Readiness, Watcher } from '@ptykit/api';

const READABLE = 1;

/** Whether a descriptor is readable: yes, no, or as Linux says. */
export type ReadinessRule = 'ready' | 'silent' | 'real';

/** A real watcher whose word on reading the simulated kernel can overrule. */
export class SimulatedWatcher implements Watcher {
  readonly #rule: () => ReadinessRule;
  readonly #onReady: (events: Readiness) => void;
  #real: Watcher | undefined;
  #interest = 0;
  #nextTurn: NodeJS.Immediate | undefined;

  constructor(
    watchReal: (onReady: (events: Readiness) => void) => Watcher | undefined,
    rule: () => ReadinessRule,
    onReady: (events: Readiness) => void,
  ) {
    this.#rule = rule;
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
    const rule = this.#rule();
    // Linux reports a hangup without end, so it must not be asked while the simulated system is silent.
    this.#real?.setInterest(rule === 'silent' ? this.#interest & ~READABLE : this.#interest);
    const events = { real: realEvents, ready: realEvents | READABLE, silent: realEvents & ~READABLE }[rule];
    if ((events & this.#interest) === 0) return;
    if (rule === 'ready') this.refresh();
    this.#onReady(events & this.#interest);
  }
}
