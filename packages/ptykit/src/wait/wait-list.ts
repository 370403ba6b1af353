import { checkOptions, PtyError } from '@ptykit/api';
import { abortError, checkAbortSignal, checkTimeout } from '../limits';
import { clearTimeout, setTimeout } from '../timers';

export interface Wait<Goal, Result> {
  readonly goal: Goal;
  readonly promise: Promise<Result>;
  resolve(result: Result): void;
  reject(error: Error): void;
}

/** The waits of one kind that have not settled. It ends each at its `timeout` or `signal`. */
export class WaitList<Goal, Result> {
  readonly #explain: (goal: Goal, because: string) => string;
  readonly #waits = new Set<Wait<Goal, Result>>();

  constructor(explain: (goal: Goal, because: string) => string) {
    this.#explain = explain;
  }

  get size(): number {
    return this.#waits.size;
  }

  has(wait: Wait<Goal, Result>): boolean {
    return this.#waits.has(wait);
  }

  [Symbol.iterator](): Iterator<Wait<Goal, Result>> {
    return this.#waits.values();
  }

  /** Throws for bad options, and for a signal that has aborted. `others` are options that the caller has checked. */
  add(goal: Goal, options: unknown, others: readonly string[] = []): Wait<Goal, Result> {
    const given = checkOptions('options', options, ['timeout', 'signal', ...others]);
    const timeout = checkTimeout(given.timeout);
    const signal = checkAbortSignal(given.signal);
    if (signal?.aborted) throw abortError(signal);

    const onAbort = (): void => wait.reject(abortError(signal as AbortSignal));
    const onTimeout = (): void => this.#fail(wait, 'ERR_PTY_TIMEOUT', `${timeout} ms passed`);
    const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout);
    const settling =
      <Outcome>(settle: (outcome: Outcome) => void) =>
      (outcome: Outcome): void => {
        this.#waits.delete(wait);
        clearTimeout(timer);
        signal?.removeEventListener('abort', onAbort);
        // Until its stack is formatted, an error retains the receiver of each frame, and so the child's buffers.
        if (outcome instanceof Error) void outcome.stack;
        settle(outcome);
      };
    let settlers!: Pick<Wait<Goal, Result>, 'resolve' | 'reject'>;
    const promise = new Promise<Result>((resolve, reject) => {
      settlers = { resolve: settling(resolve), reject: settling(reject) };
    });
    const wait: Wait<Goal, Result> = { goal, promise, ...settlers };
    signal?.addEventListener('abort', onAbort);
    this.#waits.add(wait);
    return wait;
  }

  failAll(code: string, because: string): void {
    for (const wait of this.#waits) this.#fail(wait, code, because);
  }

  #fail(wait: Wait<Goal, Result>, code: string, because: string): void {
    wait.reject(new PtyError(this.#explain(wait.goal, because), { code }));
  }
}
