import type { Excerpt } from './patterns';
import { CONTEXT, WINDOW } from './recent-bytes';
import { COMMON_SEQUENCE, Scanner } from './scanner';

/** Several CRs count as one, since the kernel turns a program's own CR LF into CR CR LF. */
const REMOVED = new RegExp(`${COMMON_SEQUENCE}|\r(?=(?:${COMMON_SEQUENCE})*[\r\n])`, 'g');
/** Bounds the cost of finding one position. */
const LONGEST_RUN = 1024;

/** A piece of the output, and where it starts in the output and in the plain text. */
interface Run {
  position: number;
  offset: number;
  /** The piece itself, until `positionsIn` replaces it. Few runs of a flood are ever asked about. */
  source: string | number[];
}

/** The position in the output of each character that a run adds to the plain text. */
function positionsIn(run: Run): number[] {
  if (typeof run.source !== 'string') return run.source;
  const marked = run.source.replace(REMOVED, (removed) => '\x1b'.repeat(removed.length));
  run.source = [];
  for (let index = 0; index < marked.length; index++)
    if (marked[index] !== '\x1b') run.source.push(run.position + index);
  return run.source;
}

/** The length of the prefix of `items` for which `test` holds, by bisection. */
function countWhile<Item>(items: readonly Item[], test: (item: Item) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (test(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Output without escape sequences, and with LF for CR LF. Its methods take positions in the output itself, so that
 * plain waits and raw ones can share their place.
 */
export class PlainText {
  readonly #scanner: Scanner;
  readonly #runs: Run[] = [];
  #text = '';
  /** How much plain text has been dropped. An offset counts from the start of that. */
  #dropped = 0;
  /** The last run ends in a CR, which stays out of the text until the next character shows that it is no line end. */
  #heldReturn = false;

  /** `origin` is the position of the first character to come. */
  constructor(origin: number) {
    this.#scanner = new Scanner('text', { commonAsText: true, onText: (text, at) => this.#add(text, origin + at) });
    // Stands for the output that is gone, since the context that is left may hold no text at all.
    if (origin > 0) this.#add('\ufffd', origin - 1);
  }

  append(output: string): void {
    for (let at = 0; at < output.length; at += LONGEST_RUN) this.#scanner.write(output.slice(at, at + LONGEST_RUN));
  }

  /** No more output is coming. */
  finish(): void {
    if (this.#heldReturn) this.#text += '\r';
    this.#heldReturn = false;
  }

  /** Drops the text before `position`, but for its context. */
  dropBefore(position: number): void {
    const first = Math.max(this.#dropped, this.#offsetOf(position) - CONTEXT);
    this.#text = this.#text.slice(first - this.#dropped);
    this.#dropped = first;
    this.#runs.splice(0, countWhile(this.#runs, (run) => run.offset <= first) - 1);
    // Between long sequences, each character of the context could retain a whole chunk.
    for (const run of this.#runs) {
      if (run.position >= position - WINDOW) break;
      positionsIn(run);
    }
  }

  /** The text from `position` on, where all before `floor` is context. */
  since(position: number, floor: number): Excerpt {
    const first = this.#offsetOf(position);
    return { text: this.#text.slice(first - this.#dropped), context: Math.max(0, this.#offsetOf(floor) - first) };
  }

  /** The position after the first `length` characters of text from `position` on. */
  advance(position: number, length: number): number {
    if (length === 0) return position;
    const last = this.#offsetOf(position) + length - 1;
    const run = this.#runs[countWhile(this.#runs, ({ offset }) => offset <= last) - 1] as Run;
    return (positionsIn(run)[last - run.offset] as number) + 1;
  }

  get #end(): number {
    return this.#dropped + this.#text.length;
  }

  #offsetOf(position: number): number {
    const next = countWhile(this.#runs, (run) => run.position < position);
    const run = this.#runs[next - 1];
    if (run === undefined) return this.#dropped;
    const offset = run.offset + countWhile(positionsIn(run), (each) => each < position);
    return Math.max(this.#dropped, Math.min(offset, this.#runs[next]?.offset ?? this.#end));
  }

  #add(source: string, position: number): void {
    const text = source.replace(REMOVED, '');
    if (text === '') return;
    if (this.#heldReturn && text[0] !== '\r' && text[0] !== '\n') this.#text += '\r';
    // A run that was only a CR, now removed, has no text.
    if (this.#runs.at(-1)?.offset === this.#end) this.#runs.pop();
    this.#runs.push({ position, offset: this.#end, source });
    this.#heldReturn = text.endsWith('\r');
    this.#text += this.#heldReturn ? text.slice(0, -1) : text;
  }
}
