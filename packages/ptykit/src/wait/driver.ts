import { Answers } from './answers';
import type { Driven } from './driven';
import { Matcher } from './matcher';
import { checkPattern, checkPatterns } from './patterns';
import { Questions } from './questions';
import { Quiet } from './quiet';
import type { WaitResult } from './types';

/** A screen, as the driver sees it. */
export interface Follower {
  /** It has more output than it can take, so no more should be read. */
  readonly behind: boolean;
  /** `bytes` is valid only during the call. `answers` says whether their questions are this follower's to answer. */
  onOutput(bytes: Buffer, answers: boolean): void;
  /** The terminal has a new size, or has closed. */
  onChange(): void;
}

const HOME = { x: 0, y: 0 };

/** Passes a child's output to all that drives it, and decides who answers a question, so that only one does. */
export class Driver {
  readonly child: Driven;
  readonly answers: Answers;
  readonly #matcher: Matcher;
  readonly #quiet: Quiet;
  /** The first of them answers. */
  readonly #followers = new Set<Follower>();
  /** With `answerQueries`. */
  #questions: Questions | undefined;
  /** How many bytes of output had come when somebody last answered for them. */
  #answeredUpTo = 0;

  constructor(child: Driven) {
    this.child = child;
    this.answers = new Answers(child);
    this.#matcher = new Matcher(child);
    this.#quiet = new Quiet(child, () => this.#matcher.showLast(true));
  }

  get pending(): boolean {
    return this.#matcher.pending || this.#quiet.pending;
  }

  get holding(): boolean {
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
    this.#questions = new Questions();
  }

  /** It first gets the output that is still kept, and answers what nobody has. */
  follow(follower: Follower): void {
    const { recent } = this.child;
    const kept = recent.since(0);
    const answered = Math.max(0, kept.length - (recent.total - this.#answeredUpTo));
    this.#followers.add(follower);
    this.#answeredUpTo = recent.total;
    follower.onOutput(kept.subarray(0, answered), false);
    follower.onOutput(kept.subarray(answered), true);
  }

  unfollow(follower: Follower): void {
    this.#followers.delete(follower);
    this.child.startReading();
  }

  onOutput(bytes: Buffer): void {
    this.#matcher.onOutput(bytes);
    this.#quiet.onOutput();
    // Scanned even while a screen answers, to be in step if that is disposed in the middle of a question.
    const questions = this.#questions?.scan(bytes);
    const followers = [...this.#followers];
    if (questions !== undefined || followers.length > 0) this.#answeredUpTo = this.child.recent.total;
    for (const follower of followers) follower.onOutput(bytes, follower === followers[0]);
    if (followers.length > 0 || !questions?.length) return;
    const facts = { size: this.child.size, cursor: HOME };
    for (const { answer } of questions) this.answers.send(answer(facts));
  }

  onResize(): void {
    for (const follower of this.#followers) follower.onChange();
  }

  onClose(): void {
    this.#matcher.onClose();
    this.#quiet.onClose();
    for (const follower of this.#followers) follower.onChange();
  }

  failAll(code: string, because: string): void {
    this.#matcher.failAll(code, because);
    this.#quiet.failAll(code, because);
  }

  #reading<Result>(wait: Promise<Result>): Promise<Result> {
    this.child.startReading();
    return wait;
  }
}
