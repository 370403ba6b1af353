import { checkOptions, PtyError } from '@ptykit/api';
import { checkPattern, search } from '../driving/patterns';
import { Transcript } from '../driving/transcript';
import { LONGEST_TURN } from '../stream/turns';
import { clearTimeout, setTimeout } from '../timers';
import { abortError, checkAbortSignal, checkTimeout } from './options';
import { RecentBytes, WINDOW } from './recent-bytes';

export interface WaitOptions {
  /** Milliseconds. The default is no limit. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

const SHOWN_IN_ERRORS = 1000;

interface Waiter {
  pattern: string | RegExp;
  /** Where in the whole output its search begins. */
  from: number;
  settle(outcome: string | Error): void;
}

/** The state behind `waitFor`. While nobody waits, it only keeps the latest bytes and decodes nothing. */
export class Waits {
  readonly #recent = new RecentBytes();
  #waiters: readonly Waiter[] = [];
  #transcript: Transcript | undefined;
  #matchedUpTo = 0;
  #closedBecause: string | undefined;

  get pending(): boolean {
    return this.#waiters.length > 0;
  }

  record(bytes: Buffer): void {
    this.#recent.append(bytes);
    if (!this.pending) return;
    this.#transcript?.append(bytes);
    this.#match();
  }

  wait(pattern: unknown, options: unknown, encoding: BufferEncoding): Promise<string> {
    return new Promise((resolve, reject) => {
      const checked = checkPattern('pattern', pattern);
      const given = checkOptions('options', options, ['timeout', 'signal']);
      const timeout = checkTimeout(given.timeout);
      const signal = checkAbortSignal(given.signal);
      if (signal?.aborted) throw abortError(signal);

      this.#transcript ??= new Transcript(encoding);
      this.#transcript.catchUp(this.#recent);
      const onAbort = (): void => waiter.settle(abortError(signal as AbortSignal));
      const onTimeout = (): void => this.#fail(waiter, 'ERR_PTY_TIMEOUT', `${timeout} ms passed`);
      const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout);
      const waiter: Waiter = {
        pattern: checked,
        from: this.#matchedUpTo,
        settle: (outcome) => {
          this.#waiters = this.#waiters.filter((other) => other !== waiter);
          clearTimeout(timer);
          signal?.removeEventListener('abort', onAbort);
          if (typeof outcome === 'string') resolve(outcome);
          else reject(outcome);
        },
      };
      signal?.addEventListener('abort', onAbort);
      this.#waiters = [...this.#waiters, waiter];
      // Deferred, so that waits which start together search the same output, whichever matches first.
      queueMicrotask(() => this.#match());
    });
  }

  /** No more output is coming. */
  close(because: string): void {
    this.#closedBecause ??= because;
    this.#match();
  }

  failAll(code: string, because: string): void {
    for (const waiter of this.#waiters) this.#fail(waiter, code, because);
  }

  #match(): void {
    const transcript = this.#transcript;
    if (transcript === undefined || !this.pending) return;
    const waiting = this.#waiters.length;
    for (const waiter of this.#waiters) {
      const excerpt = transcript.since(waiter.from);
      const found = search(excerpt, waiter.pattern);
      if (found === undefined) continue;
      this.#matchedUpTo = Math.max(this.#matchedUpTo, transcript.advance(waiter.from, found.end));
      waiter.settle(excerpt.text.slice(excerpt.context, excerpt.context + found.end));
    }
    // What came in the same chunk as a match is new to the next wait, however much of it there is.
    const afterMatch = Math.min(transcript.end - this.#matchedUpTo, LONGEST_TURN);
    transcript.keepLast(this.#waiters.length < waiting ? Math.max(WINDOW, afterMatch) : WINDOW);
    if (this.#closedBecause !== undefined) this.failAll('ERR_PTY_CLOSED', this.#closedBecause);
  }

  #fail({ pattern, settle }: Waiter, code: string, because: string): void {
    const sought =
      typeof pattern === 'string' ? JSON.stringify(pattern) : `/${pattern.source}/${pattern.flags.replace('g', '')}`;
    // Escaped, so that the program's control sequences do not act on the terminal that shows this error.
    const output = JSON.stringify(this.#transcript?.since(0).text.slice(-SHOWN_IN_ERRORS));
    settle(new PtyError(`Did not see ${sought}: ${because}. The last output was: ${output}`, { code }));
  }
}
