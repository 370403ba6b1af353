// Reads a terminal that prints steadily on a timer. "Batching" in docs/architecture.md explains it. Times are in µs.
import { AsyncResource } from 'node:async_hooks';
import type { FineTimer } from '@ptykit/api';
import type { WholeRuntime } from '../runtime';

const LONGEST_DELAY = 1000;
/** Output that fills a batch sooner than this gains nothing from a timer. */
const SHORTEST_DELAY = 300;
/** Just under the 4 KiB that Linux keeps ready to read. More would save the host more, but slows the program's writes. */
const BATCH_BYTES = 3800;
/** Output is steady after this many reads in a row, each within the longest delay of the one before. */
const STEADY_READS = 4;
const MOST_STEADY_READS = 1024;

const delayed = new Set<Batching>();
/** Open only while a read is delayed. */
let timer: FineTimer | undefined;
let timerDue = Number.POSITIVE_INFINITY;
/** Counts the writes to pipes and subsidiaries, which the program on any terminal may answer. */
let otherInputs = 0;

// Fake timers leave this clock alone, and unlike `performance` it has no module to load.
const now = (): number => process.uptime() * 1e6;

/** Decides when the next read of one terminal is delayed. The terminal is not watched meanwhile. */
export class Batching {
  readonly #runtime: WholeRuntime;
  readonly #read: () => void;
  readonly #watchAgain: () => void;
  /** The terminal's own async context. The shared timer has that of the terminal which opened it. */
  #context: AsyncResource | undefined;
  #lastRead = 0;
  #streak = 0;
  #streakBytes = 0;
  #streakNeeded = STEADY_READS;
  #otherInputs = otherInputs;
  #due = 0;

  constructor(runtime: WholeRuntime, read: () => void, watchAgain: () => void) {
    this.#runtime = runtime;
    this.#read = read;
    this.#watchAgain = watchAgain;
  }

  /** For a write to a pipe or a subsidiary, since nothing says whose output answers it. */
  static cancelAll(): void {
    otherInputs++;
    if (delayed.size > 0) for (const terminal of delayed) terminal.cancel();
  }

  get delaying(): boolean {
    return this.#due > 0;
  }

  /** Output is read at once from here on, until it is steady again. */
  cancel(): void {
    this.#endStreak();
    if (!this.delaying) return;
    this.#endDelay();
    this.#watchAgain();
  }

  /** After a read of `count` bytes. */
  afterRead(count: number, mayDelay: boolean): void {
    const time = now();
    const gap = time - this.#lastRead;
    this.#lastRead = time;
    if (this.delaying) this.#judgeDelay(count);
    else this.#countRead(count, gap);
    const delay = Math.min(LONGEST_DELAY, (gap * BATCH_BYTES) / count);
    const worthwhile = count > 0 && mayDelay && this.#streak >= this.#streakNeeded && delay >= SHORTEST_DELAY;
    if (!(worthwhile && this.#delayUntil(time + delay, time)) && this.delaying) this.#endDelay();
  }

  #endStreak(): void {
    this.#streak = 0;
    this.#streakBytes = 0;
  }

  #countRead(count: number, gap: number): void {
    if (gap > LONGEST_DELAY || this.#otherInputs !== otherInputs) this.#endStreak();
    this.#otherInputs = otherInputs;
    this.#streak++;
    this.#streakBytes += count;
  }

  /** If a delay gathers no extra output, the program is interactive, so wait twice as many reads before the next. */
  #judgeDelay(count: number): void {
    if (count >= Math.min(BATCH_BYTES / 4, (2 * this.#streakBytes) / this.#streak)) {
      this.#streakNeeded = STEADY_READS;
      return;
    }
    if (count > 0) this.#streakNeeded = Math.min(2 * this.#streakNeeded, MOST_STEADY_READS);
    this.#endStreak();
  }

  #delayUntil(due: number, time: number): boolean {
    timer ??= this.#runtime.openFineTimer(Batching.#onDue);
    if (timer === undefined) {
      this.#endStreak();
      this.#streakNeeded = MOST_STEADY_READS;
      return false;
    }
    this.#context ??= new AsyncResource('PTYKIT');
    this.#due = due;
    delayed.add(this);
    return Batching.#setTimer(due, time);
  }

  #endDelay(): void {
    this.#due = 0;
    delayed.delete(this);
    if (delayed.size > 0) return;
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
    // The timer is set once, below, and not by each terminal that is delayed again.
    timerDue = 0;
    try {
      for (const terminal of [...delayed]) {
        // Half of a delay is enough, so that terminals come to share their wake-ups.
        if (!terminal.delaying || 2 * time < terminal.#due + terminal.#lastRead) continue;
        terminal.#context?.runInAsyncScope(terminal.#read);
      }
    } finally {
      timerDue = Number.POSITIVE_INFINITY;
      let soonest = timerDue;
      for (const terminal of delayed) soonest = Math.min(soonest, terminal.#due);
      if (!Batching.#setTimer(soonest, now())) Batching.cancelAll();
    }
  }
}
