import { Answers } from './answers';
import { Matcher } from './matcher';
import { checkPattern, checkPatterns } from './patterns';
import { Queries } from './queries';
import { Quiet } from './quiet';
import type { Source } from './source';
import type { WaitResult } from './types';

/** A screen, as the waits see it. */
export interface Follower {
  /** It has more output than it can take, so no more should be read. */
  readonly behind: boolean;
  /** `bytes` is valid only during the call. `answers` says whether their queries are this follower's to answer. */
  onOutput(bytes: Buffer, answers: boolean): void;
  /** The terminal has a new size, or has closed. */
  onChange(): void;
}

const HOME = { x: 0, y: 0 };

/** Passes a child's output to its waits and screens, and decides who answers a query, so that only one does. */
export class Waits {
  readonly source: Source;
  readonly answers: Answers;
  readonly #matcher: Matcher;
  readonly #quiet: Quiet;
  /** The first of them answers. */
  readonly #followers = new Set<Follower>();
  /** With `answerQueries`. */
  #queries: Queries | undefined;
  /** How many bytes of output had come when somebody last answered for them. */
  #answeredUpTo = 0;

  constructor(source: Source) {
    this.source = source;
    this.answers = new Answers(source);
    this.#matcher = new Matcher(source);
    this.#quiet = new Quiet(source, () => this.#matcher.showLast(true));
  }

  get pending(): boolean {
    return this.#matcher.pending || this.#quiet.pending;
  }

  get behind(): boolean {
    for (const follower of this.#followers) if (follower.behind) return true;
    return false;
  }

  async waitFor(pattern: unknown, options: unknown): Promise<string> {
    return (await this.#reading(this.#matcher.wait([checkPattern('pattern', pattern)], options))).text;
  }

  waitForAny(patterns: unknown, options: unknown): Promise<WaitResult> {
    return this.#reading(this.#matcher.wait(checkPatterns(patterns), options));
  }

  waitForQuiet(ms: unknown, options: unknown): Promise<void> {
    return this.#reading(this.#quiet.wait(ms, options));
  }

  answerQueries(): void {
    this.#queries = new Queries();
  }

  /** It first gets the output that is still kept, and answers what nobody has. */
  follow(follower: Follower): void {
    const { recent } = this.source;
    const kept = recent.since(0);
    const answered = Math.max(0, kept.length - (recent.total - this.#answeredUpTo));
    this.#followers.add(follower);
    this.#answeredUpTo = recent.total;
    follower.onOutput(kept.subarray(0, answered), false);
    follower.onOutput(kept.subarray(answered), true);
  }

  unfollow(follower: Follower): void {
    this.#followers.delete(follower);
    this.source.startReading();
  }

  onOutput(bytes: Buffer): void {
    this.#matcher.onOutput(bytes);
    this.#quiet.onOutput();
    // Scanned even while a screen answers, to be in step if that is disposed in the middle of a query.
    const queries = this.#queries?.scan(bytes);
    const followers = [...this.#followers];
    if (queries !== undefined || followers.length > 0) this.#answeredUpTo = this.source.recent.total;
    for (const follower of followers) follower.onOutput(bytes, follower === followers[0]);
    if (followers.length > 0 || !queries?.length) return;
    const facts = { size: this.source.size, cursor: HOME };
    for (const { answer } of queries) this.answers.send(answer(facts));
  }

  onResize(): void {
    for (const follower of this.#followers) follower.onChange();
  }

  /** No more output is coming. */
  onClose(because: string): void {
    this.source.closedBecause = because;
    this.#matcher.onClose();
    this.#quiet.onClose();
    for (const follower of this.#followers) follower.onChange();
  }

  onOverflow(): void {
    const because = '64 MiB of output is unread. Read it, or call resume() to discard it';
    for (const waits of [this.#matcher, this.#quiet]) waits.failAll('ERR_PTY_UNREAD', because);
  }

  #reading<Result>(wait: Promise<Result>): Promise<Result> {
    this.source.startReading();
    return wait;
  }
}
