import { realTimers } from './timers';

/** A timer for polling a state that raises no event. Its delay doubles from 1 ms up to `longestMs`. */
export class Backoff {
  readonly #poll: () => void;
  readonly #longestMs: number;
  #keepsAlive: boolean;
  #delayMs = 1;
  #timer: NodeJS.Timeout | undefined;

  constructor(poll: () => void, longestMs: number, keepsAlive: boolean) {
    this.#poll = poll;
    this.#longestMs = longestMs;
    this.#keepsAlive = keepsAlive;
  }

  /** Calls `poll` once, after the next delay. It does nothing while a call is already scheduled. */
  schedule(): void {
    this.#timer ??= realTimers.setTimeout(() => {
      this.#timer = undefined;
      this.#delayMs = Math.min(2 * this.#delayMs, this.#longestMs);
      this.#poll();
    }, this.#delayMs);
    this.setRef(this.#keepsAlive);
  }

  /** Cancels the scheduled call, and makes the next delay the shortest. */
  reset(): void {
    realTimers.clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#delayMs = 1;
  }

  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    if (keepAlive) this.#timer?.ref();
    else this.#timer?.unref();
  }
}
