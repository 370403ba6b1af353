import { checkObject, invalidType } from '@ptykit/api';
import { LARGEST_READ } from '../stream/read-size';
import { clearTimeout, setTimeout } from '../timers';
import { DecodedOutput } from './decoded-output';
import { lastOutput, notSeen } from './messages';
import { type Pattern, searchAny } from './patterns';
import { WINDOW } from './recent-bytes';
import type { Source } from './source';
import type { WaitResult } from './types';
import { type Wait, WaitList } from './wait-list';

const LONGEST_DELAY_MS = 4;

interface Goal {
  patterns: readonly Pattern[];
  plain: boolean;
  /** The position where its search begins. */
  from: number;
}

/** The waits for patterns, and the one position that they share. While nobody waits, it decodes nothing. */
export class Matcher {
  readonly #source: Source;
  readonly #waits: WaitList<Goal, WaitResult>;
  /** The waits that have yet to make their first search. */
  readonly #started: Wait<Goal, WaitResult>[] = [];
  #decoded: DecodedOutput | undefined;
  #matchedUpTo = 0;
  /** Output that has not been searched yet, and the timer that will do so. */
  #postponed: { bytes: number; timer: NodeJS.Timeout } | undefined;

  constructor(source: Source) {
    this.#source = source;
    this.#waits = new WaitList(({ patterns, plain }, because) => {
      return `${notSeen(patterns, because)} ${this.showLast(plain)}`;
    });
  }

  get pending(): boolean {
    return this.#waits.size > 0;
  }

  wait(patterns: readonly Pattern[], options: unknown): Promise<WaitResult> {
    const { plain = false } = checkObject('options', options);
    if (typeof plain !== 'boolean') throw invalidType('plain', 'a boolean', plain);
    if (this.#postponed) this.#searchAll();
    const wait = this.#waits.add({ patterns, plain, from: this.#matchedUpTo }, options, ['plain']);
    this.#output.catchUp(this.#source.recent);
    // Deferred, so that waits which start together search the same output, whichever matches first.
    if (this.#started.push(wait) === 1) Promise.resolve().then(() => this.#search(this.#started.splice(0)));
    return wait.promise;
  }

  /**
   * A RegExp cannot resume, so each search reads the whole window. Once a window of output has passed without a match,
   * the next search is therefore postponed until there is another window of it, or for a few milliseconds.
   */
  onOutput(bytes: Buffer): void {
    if (!this.pending) return;
    this.#output.append(bytes);
    if (this.#output.end - this.#matchedUpTo > WINDOW) {
      this.#postponed ??= { bytes: 0, timer: setTimeout(() => this.#searchAll(), LONGEST_DELAY_MS) };
      this.#postponed.bytes += bytes.length;
      if (this.#postponed.bytes < WINDOW) return;
    }
    this.#searchAll();
  }

  onClose(): void {
    this.#searchAll();
  }

  failAll(code: string, because: string): void {
    if (this.#postponed) this.#searchAll();
    this.#waits.failAll(code, because);
  }

  /** For the message of a failure. */
  showLast(plain: boolean): string {
    this.#output.catchUp(this.#source.recent);
    return lastOutput(this.#output.since(0, plain).text, plain);
  }

  /** Made as late as possible, since the stream's encoding may be set after the start. */
  get #output(): DecodedOutput {
    this.#decoded ??= new DecodedOutput(this.#source.encoding);
    return this.#decoded;
  }

  #searchAll(): void {
    clearTimeout(this.#postponed?.timer);
    this.#postponed = undefined;
    this.#started.length = 0;
    this.#search([...this.#waits]);
  }

  #search(waits: readonly Wait<Goal, WaitResult>[]): void {
    const waiting = this.#waits.size;
    if (waiting === 0 || waits.length === 0) return;
    const output = this.#output;
    const { closedBecause } = this.#source;
    if (closedBecause !== undefined) output.finish();
    for (const { goal, resolve } of waits.filter((wait) => this.#waits.has(wait))) {
      const result = searchAny(output.since(goal.from, goal.plain), goal.patterns);
      if (result === undefined) continue;
      this.#matchedUpTo = Math.max(this.#matchedUpTo, output.advance(goal.from, goal.plain, result.text.length));
      resolve(result);
    }
    // What came in the same search as a match is new to the next wait, however much of it there is.
    const afterMatch = Math.min(output.end - this.#matchedUpTo, WINDOW + LARGEST_READ);
    // Other waits may have yet to see postponed output.
    if (!this.#postponed) output.keepLast(this.#waits.size < waiting ? Math.max(WINDOW, afterMatch) : WINDOW);
    if (closedBecause !== undefined) this.failAll('ERR_PTY_CLOSED', closedBecause);
  }
}
