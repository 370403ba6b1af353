// Each line that a program prints would wake the host. So a terminal that prints steadily rests between its turns: it
// is not watched, and one timer brings it back when the kernel has gathered a batch. Times are in microseconds.
import type { FineTimer, Runtime } from '@ptykit/api';

const LONGEST_REST = 1000;
/** Output that is too fast for this gains nothing from a timer. */
const SHORTEST_REST = 300;
/** Just under the 4 KiB that Linux keeps ready to read. More would save the host more, but slows the program's writes. */
const BATCH_BYTES = 3800;
/** Turns in a row, each within the longest rest of the one before, that make output steady. */
const STEADY_TURNS = 4;
const MOST_STEADY_TURNS = 1024;

const resting = new Set<Batching>();
/** Open only while a terminal rests. */
let timer: FineTimer | undefined;
let timerDue = Number.POSITIVE_INFINITY;
/** How many writes there have been that any terminal's program may answer. */
let otherInputs = 0;

// Fake timers leave this clock alone, and unlike `performance` it has no module to load.
const now = (): number => process.uptime() * 1e6;

/** What a terminal does when its rest is over: take a turn, or only watch again. */
export interface Rester {
  onRested(): void;
  onWoken(): void;
}

/** Decides when one terminal rests. */
export class Batching {
  readonly #runtime: Runtime;
  readonly #rester: Rester;
  /** Runs in the terminal's own async context. The timer has that of whoever rested first. */
  #onRested: (() => void) | undefined;
  #lastTurn = 0;
  #streak = 0;
  #streakBytes = 0;
  #streakNeeded = STEADY_TURNS;
  #otherInputs = otherInputs;
  #due = 0;

  constructor(runtime: Runtime, rester: Rester) {
    this.#runtime = runtime;
    this.#rester = rester;
  }

  /** For a write to a pipe or a subsidiary. Nothing says whose output answers it. */
  static onOtherInput(): void {
    otherInputs++;
    if (resting.size > 0) for (const terminal of resting) terminal.wake();
  }

  get resting(): boolean {
    return this.#due > 0;
  }

  /** The next output is read at once, as is all that follows it until it is steady again. */
  wake(): void {
    this.#endStreak();
    if (this.#due === 0) return;
    this.#endRest();
    this.#rester.onWoken();
  }

  /** After a turn that read `count` bytes. It has `caughtUp` unless it was cut short with more to read. */
  afterTurn(count: number, caughtUp: boolean): void {
    const time = now();
    const gap = time - this.#lastTurn;
    this.#lastTurn = time;
    if (this.#due === 0) this.#countTurn(count, gap);
    else this.#judgeRest(count);
    const rest = Math.min(LONGEST_REST, (gap * BATCH_BYTES) / count);
    const worthwhile = count > 0 && caughtUp && this.#streak >= this.#streakNeeded && rest >= SHORTEST_REST;
    if (!(worthwhile && this.#restUntil(time + rest, time)) && this.#due > 0) this.#endRest();
  }

  #endStreak(): void {
    this.#streak = 0;
    this.#streakBytes = 0;
  }

  #countTurn(count: number, gap: number): void {
    if (gap > LONGEST_REST || this.#otherInputs !== otherInputs) this.#endStreak();
    this.#otherInputs = otherInputs;
    this.#streak++;
    this.#streakBytes += count;
  }

  /** A program that waits for a reply by some other road gives no more after a rest, and each rest slows it. */
  #judgeRest(count: number): void {
    if (count >= Math.min(BATCH_BYTES / 4, (2 * this.#streakBytes) / this.#streak)) {
      this.#streakNeeded = STEADY_TURNS;
      return;
    }
    if (count > 0) this.#streakNeeded = Math.min(2 * this.#streakNeeded, MOST_STEADY_TURNS);
    this.#endStreak();
  }

  #restUntil(due: number, time: number): boolean {
    timer ??= this.#runtime.openFineTimer?.(Batching.#onDue);
    if (timer === undefined) {
      this.#endStreak();
      this.#streakNeeded = MOST_STEADY_TURNS;
      return false;
    }
    if (this.#onRested === undefined) {
      const { AsyncResource }: typeof import('node:async_hooks') = require('node:async_hooks');
      const context = new AsyncResource('PTYKIT');
      this.#onRested = () => context.runInAsyncScope(this.#rester.onRested, this.#rester);
    }
    this.#due = due;
    resting.add(this);
    return Batching.#setTimer(due, time);
  }

  #endRest(): void {
    this.#due = 0;
    resting.delete(this);
    if (resting.size > 0) return;
    timer?.close();
    timer = undefined;
    timerDue = Number.POSITIVE_INFINITY;
  }

  static #setTimer(due: number, time: number): boolean {
    if (due >= timerDue) return true;
    timerDue = due;
    return timer?.set(due - time) ?? false;
  }

  static #onDue(): void {
    const time = now();
    // The timer is set once, below, and not by each terminal that rests again.
    timerDue = 0;
    try {
      // Half a rest is enough, so that terminals come to share their wake-ups.
      for (const terminal of [...resting]) {
        if (terminal.resting && 2 * time >= terminal.#due + terminal.#lastTurn) terminal.#onRested?.();
      }
    } finally {
      timerDue = Number.POSITIVE_INFINITY;
      let soonest = timerDue;
      for (const terminal of resting) soonest = Math.min(soonest, terminal.#due);
      if (!Batching.#setTimer(soonest, now())) Batching.onOtherInput();
    }
  }
}
