import { checkObject, invalidType } from '@ptykit/api';
import { LONGEST_TURN } from '../stream/turns';
import type { Driven } from './driven';
import { lastOutput, notSeen } from './messages';
import { type Pattern, searchAny } from './patterns';
import { WINDOW } from './recent-bytes';
import { Transcript } from './transcript';
import type { WaitResult } from './types';
import { WaitList } from './wait-list';

interface Goal {
  patterns: readonly Pattern[];
  plain: boolean;
  /** The position where its search begins. */
  from: number;
}

/** The waits for patterns, and the one position that they share. While nobody waits, it decodes nothing. */
export class Matcher {
  readonly #child: Driven;
  readonly #waits: WaitList<Goal, WaitResult>;
  #decoded: Transcript | undefined;
  #matchedUpTo = 0;

  constructor(child: Driven) {
    this.#child = child;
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
    const result = this.#waits.add({ patterns, plain, from: this.#matchedUpTo }, options, ['plain']);
    this.#transcript().catchUp(this.#child.recent);
    // Deferred, so that waits which start together search the same output, whichever matches first.
    Promise.resolve().then(() => this.#match());
    return result;
  }

  onOutput(bytes: Buffer): void {
    if (!this.pending) return;
    this.#transcript().append(bytes);
    this.#match();
  }

  onClose(): void {
    this.#match();
  }

  failAll(code: string, because: string): void {
    this.#waits.failAll(code, because);
  }

  /** For the message of a failure. */
  showLast(plain: boolean): string {
    const transcript = this.#transcript();
    transcript.catchUp(this.#child.recent);
    return lastOutput(transcript.since(0, plain).text, plain);
  }

  /** Made as late as possible, since the stream's encoding may be set after the start. */
  #transcript(): Transcript {
    this.#decoded ??= new Transcript(this.#child.encoding);
    return this.#decoded;
  }

  #match(): void {
    const waiting = this.#waits.size;
    if (waiting === 0) return;
    const transcript = this.#transcript();
    const { closedBecause } = this.#child;
    if (closedBecause !== undefined) transcript.finish();
    for (const { goal, resolve } of this.#waits) {
      const excerpt = transcript.since(goal.from, goal.plain);
      const found = searchAny(excerpt, goal.patterns);
      if (found === undefined) continue;
      const { index, end, match } = found;
      this.#matchedUpTo = Math.max(this.#matchedUpTo, transcript.advance(goal.from, goal.plain, end));
      resolve({ index, text: excerpt.text.slice(excerpt.context, excerpt.context + end), match });
    }
    // What came in the same chunk as a match is new to the next wait, however much of it there is.
    const afterMatch = Math.min(transcript.end - this.#matchedUpTo, LONGEST_TURN);
    transcript.keepLast(this.#waits.size < waiting ? Math.max(WINDOW, afterMatch) : WINDOW);
    if (closedBecause !== undefined) this.failAll('ERR_PTY_CLOSED', closedBecause);
  }
}
