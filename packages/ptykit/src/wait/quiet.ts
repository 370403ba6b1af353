import { checkMilliseconds } from '../limits';
import { clearTimeout, setImmediate, setTimeout } from '../timers';
import type { Source } from './source';
import { type Wait, WaitList } from './wait-list';

interface Goal {
  ms: number;
  timer?: NodeJS.Timeout;
}

/** The waits for a time without output. */
export class Quiet {
  readonly #source: Source;
  readonly #waits: WaitList<Goal, void>;

  constructor(source: Source, showLast: () => string) {
    this.#source = source;
    this.#waits = new WaitList(({ ms }, because) => {
      return `The output was never quiet for ${ms} ms: ${because}. ${showLast()}`;
    });
  }

  get pending(): boolean {
    return this.#waits.size > 0;
  }

  wait(ms: unknown, options: unknown): Promise<void> {
    const goal: Goal = { ms: checkMilliseconds('ms', ms) };
    const wait = this.#waits.add(goal, options);
    if (this.#source.closedBecause === undefined) this.#restart(wait);
    else wait.resolve();
    return wait.promise.finally(() => clearTimeout(goal.timer));
  }

  onOutput(): void {
    for (const wait of this.#waits) this.#restart(wait);
  }

  onClose(): void {
    for (const wait of this.#waits) wait.resolve();
  }

  failAll(code: string, because: string): void {
    this.#waits.failAll(code, because);
  }

  #restart(wait: Wait<Goal, void>): void {
    const { goal } = wait;
    const timer = setTimeout(() => {
      const wasStalled = this.#source.stalled;
      // An event loop that was blocked runs its timers before it polls, so let it poll for output once more.
      setImmediate(() => {
        if (goal.timer !== timer || !this.#waits.has(wait)) return;
        // A program that is blocked by a slow reader is not quiet.
        if (wasStalled || this.#source.stalled) this.#restart(wait);
        else wait.resolve();
      });
    }, goal.ms);
    clearTimeout(goal.timer);
    goal.timer = timer;
  }
}
