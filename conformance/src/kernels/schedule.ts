/** How often a hostile schedule takes each turn that a kernel is free to take. */
const ODDS = {
  /** The child runs to its exit before `spawn` returns to the parent. */
  childFirst: 0.5,
  /** The exit is reported some milliseconds after the terminal has seen it. */
  lateExit: 0.5,
  /** A descriptor is reported as ready when it is not. */
  earlyWakeUp: 0.1,
  /** The queue has room for only part of a write, or for none of it. */
  fullQueue: 0.1,
  /** Only part of the output has arrived. */
  shortRead: 0.1,
  /** Another process takes the same terminal at the same moment. */
  lostRace: 0.3,
  /** A sandbox refuses the call. */
  sandbox: 0.3,
  /** The output queue fills between the CR and the LF of a newline. */
  splitNewline: 0.5,
} as const;

export type Choice = keyof typeof ODDS;

/**
 * The order of events, where a kernel leaves it open. Without a seed it is the friendliest. With one, the same seed makes
 * the same choices in the same order, though the real children still run in their own time.
 */
export class Schedule {
  #state: number | undefined;
  readonly #always: readonly Choice[];

  constructor(seed: number | undefined, always: readonly Choice[] = []) {
    this.#state = seed;
    this.#always = always;
  }

  takes(turn: Choice): boolean {
    return this.#always.includes(turn) || (this.#state !== undefined && this.#next() < ODDS[turn]);
  }

  /** A whole number from 0 to just below `limit`. */
  below(limit: number): number {
    return Math.floor(this.#next() * limit);
  }

  /** A counter, mixed so that neighbouring seeds have nothing in common. */
  #next(): number {
    this.#state = ((this.#state ?? 0) + 0x9e3779b9) >>> 0;
    const once = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    const twice = Math.imul(once ^ (once >>> 13), 0xc2b2ae35);
    return ((twice ^ (twice >>> 16)) >>> 0) / 2 ** 32;
  }
}
