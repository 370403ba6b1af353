import type { Excerpt } from './patterns';
import { CONTEXT, WINDOW } from './recent-bytes';
import { Scanner } from './scanner';

const [LF, CR, ESC, FIRST_FINAL] = [0x0a, 0x0d, 0x1b, 0x40];
/** Bounds the cost of finding one position. */
const LONGEST_RUN = 1024;
/** Holds a run as UTF-8. */
const bytes = Buffer.allocUnsafeSlow(3 * (LONGEST_RUN + 1));

export const isLowSurrogate = (code: number): boolean => code >= 0xdc00 && code <= 0xdfff;

/** A piece of the output, and where it starts in the output and in the plain text. */
interface Run {
  position: number;
  offset: number;
  /** The piece itself, until `originsIn` replaces it. Few runs of a flood are ever asked about. */
  source: string | number[];
}

/**
 * Removes the common sequences that the scanner left in `source`, and each CR that a CR or an LF follows: the kernel
 * turns a program's own CR LF into CR CR LF. `origins` gets the index in the UTF-8 of each byte that stays.
 */
function strip(source: string, origins?: number[]): string {
  const length = bytes.write(source);
  let kept = 0;
  for (let index = 0; index < length; index++) {
    const byte = bytes[index] as number;
    if (byte === ESC) {
      for (index += 2; (bytes[index] as number) < FIRST_FINAL; ) index++;
      continue;
    }
    if ((byte === LF || byte === CR) && kept > 0 && bytes[kept - 1] === CR) kept--;
    if (origins) origins[kept] = index;
    bytes[kept++] = byte;
  }
  return bytes.toString('utf8', 0, kept);
}

/** The index in a run of each character that it adds to the plain text. */
function originsIn(run: Run): number[] {
  if (typeof run.source !== 'string') return run.source;
  const origins: number[] = [];
  // As ASCII, so that a byte is a character.
  strip(run.source.replace(/[\x80-\uffff]/g, '?'), origins);
  run.source = origins;
  return origins;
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

  /** `output` has whole characters. */
  append(output: string): void {
    for (let start = 0, end = 0; start < output.length; start = end) {
      end = start + LONGEST_RUN;
      if (isLowSurrogate(output.charCodeAt(end))) end++;
      this.#scanner.write(output.slice(start, end));
    }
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
      originsIn(run);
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
    return run.position + (originsIn(run)[last - run.offset] as number) + 1;
  }

  get #end(): number {
    return this.#dropped + this.#text.length;
  }

  #offsetOf(position: number): number {
    const next = countWhile(this.#runs, (run) => run.position < position);
    const run = this.#runs[next - 1];
    if (run === undefined) return this.#dropped;
    const offset = run.offset + countWhile(originsIn(run), (index) => run.position + index < position);
    return Math.max(this.#dropped, Math.min(offset, this.#runs[next]?.offset ?? this.#end));
  }

  #add(source: string, position: number): void {
    const text = strip(source);
    if (text === '') return;
    if (this.#heldReturn && text[0] !== '\r' && text[0] !== '\n') this.#text += '\r';
    // A run that was only a CR, now removed, has no text.
    if (this.#runs.at(-1)?.offset === this.#end) this.#runs.pop();
    this.#runs.push({ position, offset: this.#end, source });
    this.#heldReturn = text.endsWith('\r');
    this.#text += this.#heldReturn ? text.slice(0, -1) : text;
  }
}
