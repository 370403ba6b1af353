import { StringDecoder } from 'node:string_decoder';
import { types } from 'node:util';
import { checkOptions, invalidType, PtyError } from '@ptykit/api';
import { LONGEST_TURN } from '../stream/turns';
import { abortError, checkAbortSignal, checkTimeout } from './options';
import { RecentBytes } from './recent-bytes';

export interface WaitOptions {
  /** Milliseconds. The default is no limit. */
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

/** How far back a pattern can match. */
const WINDOW = 64 * 1024;
const SHOWN_IN_ERRORS = 1000;

interface Waiter {
  pattern: string | RegExp;
  /** Where in the whole output its search begins. */
  from: number;
  settle(outcome: string | Error): void;
}

function checkPattern(pattern: unknown): string | RegExp {
  if (typeof pattern === 'string') return pattern;
  // A copy without the flags that make exec remember a position.
  if (types.isRegExp(pattern)) return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
  throw invalidType('pattern', 'a string or a RegExp', pattern);
}

function endOfMatch(text: string, pattern: string | RegExp): number | undefined {
  if (typeof pattern === 'string') {
    const index = text.indexOf(pattern);
    return index < 0 ? undefined : index + pattern.length;
  }
  const match = pattern.exec(text);
  return match === null ? undefined : match.index + match[0].length;
}

/** The state behind `waitFor`. While nobody waits, it only keeps the latest bytes and decodes nothing. */
export class Waits {
  readonly #undecoded = new RecentBytes(WINDOW);
  #waiters: readonly Waiter[] = [];
  #decoder: StringDecoder | undefined;
  #text = '';
  /** Positions in the whole output: where `#text` starts, and where the last match ended. */
  #textStart = 0;
  #matchedUpTo = 0;
  #closedBecause: string | undefined;

  get pending(): boolean {
    return this.#waiters.length > 0;
  }

  record(bytes: Buffer): void {
    if (this.#decoder === undefined || !this.pending) {
      this.#undecoded.append(bytes);
    } else {
      this.#text += this.#decoder.write(bytes);
      this.#match();
    }
  }

  wait(pattern: unknown, options: unknown, encoding: BufferEncoding): Promise<string> {
    return new Promise((resolve, reject) => {
      const checked = checkPattern(pattern);
      const given = checkOptions('options', options, ['timeout', 'signal']);
      const timeout = checkTimeout(given.timeout);
      const signal = checkAbortSignal(given.signal);
      if (signal?.aborted) throw abortError(signal);

      this.#decodeRecent(encoding);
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

  #decodeRecent(encoding: BufferEncoding): void {
    if (this.#undecoded.overflowed) {
      // Output was skipped, and nothing may match across the gap.
      this.#dropText(this.#text.length);
      this.#decoder = undefined;
    }
    this.#decoder ??= new StringDecoder(encoding);
    this.#text += this.#decoder.write(this.#undecoded.take());
  }

  #dropText(length: number): void {
    this.#text = this.#text.slice(length);
    this.#textStart += length;
  }

  #match(): void {
    const waiting = this.#waiters.length;
    for (const waiter of this.#waiters) {
      const start = Math.max(0, waiter.from - this.#textStart);
      const unseen = this.#text.slice(start);
      const end = endOfMatch(unseen, waiter.pattern);
      if (end === undefined) continue;
      this.#matchedUpTo = Math.max(this.#matchedUpTo, this.#textStart + start + end);
      waiter.settle(unseen.slice(0, end));
    }
    // What came in the same chunk as a match is new to the next wait, however much of it there is.
    const afterMatch = this.#textStart + this.#text.length - this.#matchedUpTo;
    const kept = this.#waiters.length < waiting ? Math.max(WINDOW, Math.min(afterMatch, LONGEST_TURN)) : WINDOW;
    if (this.#text.length > kept) this.#dropText(this.#text.length - kept);
    if (this.#closedBecause !== undefined) this.failAll('ERR_PTY_CLOSED', this.#closedBecause);
  }

  #fail({ pattern, settle }: Waiter, code: string, because: string): void {
    const sought = typeof pattern === 'string' ? JSON.stringify(pattern) : String(pattern);
    // Escaped, so that the program's control sequences do not act on the terminal that shows this error.
    const output = JSON.stringify(this.#text.slice(-SHOWN_IN_ERRORS));
    settle(new PtyError(`Did not see ${sought}: ${because}. The last output was: ${output}`, { code }));
  }
}
