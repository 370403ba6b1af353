import type { Excerpt } from './patterns';
import { CONTEXT } from './recent-bytes';
import { Scanner } from './scanner';

/** How many of the ascending `values` are less than `limit`. */
function countBelow(values: readonly number[], limit: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((values[middle] as number) < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Output without escape sequences, and with LF for CR LF. Its methods take positions in the output itself, so that
 * plain waits and raw ones can share their place.
 */
export class PlainText {
  readonly #scanner = new Scanner('text', { onText: (text, at) => this.#onText(text, this.#origin + at) });
  readonly #origin: number;
  #text = '';
  /** How much plain text has been dropped. An offset counts from the start of that. */
  #dropped = 0;
  /** The text is made of unbroken runs of the output. These give the start of each, in the output and here. */
  readonly #positions: number[] = [];
  readonly #offsets: number[] = [];
  /** The position of a CR that an LF may yet follow. */
  #heldReturn: number | undefined;

  /** `origin` is the position of the first character to come. */
  constructor(origin: number) {
    this.#origin = origin;
    // Stands for the output that is gone, since the context that is left may hold no text at all.
    if (origin > 0) this.#add('\ufffd', origin - 1);
  }

  append(output: string): void {
    this.#scanner.write(output);
  }

  /** No more output is coming. */
  finish(): void {
    this.#releaseReturn();
  }

  /** Drops the text before `position`, but for its context. */
  dropBefore(position: number): void {
    const offset = this.#offsetOf(position) - CONTEXT;
    if (offset <= this.#dropped) return;
    this.#text = this.#text.slice(offset - this.#dropped);
    this.#dropped = offset;
    // Seldom, so that each run is moved only a few times in its life.
    const stale = countBelow(this.#offsets, offset + 1) - 1;
    if (stale * 2 < this.#offsets.length) return;
    this.#positions.splice(0, stale);
    this.#offsets.splice(0, stale);
  }

  /** The text from `position` on, where all before `floor` is context. */
  since(position: number, floor: number): Excerpt {
    const first = this.#offsetOf(position);
    return { text: this.#text.slice(first - this.#dropped), context: Math.max(0, this.#offsetOf(floor) - first) };
  }

  /** The position after the first `length` characters of text from `position` on. */
  advance(position: number, length: number): number {
    if (length === 0) return position;
    const offset = this.#offsetOf(position) + length;
    const run = countBelow(this.#offsets, offset) - 1;
    return (this.#positions[run] as number) + offset - (this.#offsets[run] as number);
  }

  #offsetOf(position: number): number {
    const run = countBelow(this.#positions, position) - 1;
    if (run < 0) return this.#dropped;
    const runEnd = this.#offsets[run + 1] ?? this.#dropped + this.#text.length;
    const offset = (this.#offsets[run] as number) + position - (this.#positions[run] as number);
    return Math.max(this.#dropped, Math.min(offset, runEnd));
  }

  /** Several CRs count as one, since the kernel turns a program's own CR LF into CR CR LF. */
  #onText(text: string, position: number): void {
    for (let first = 0; first < text.length; ) {
      const found = text.indexOf('\r', first);
      const end = found < 0 ? text.length : found;
      if (end > first) {
        if (text[first] === '\n') this.#heldReturn = undefined;
        this.#releaseReturn();
        this.#add(text.slice(first, end), position + first);
      }
      if (found >= 0) this.#heldReturn = position + found;
      first = end + 1;
    }
  }

  #releaseReturn(): void {
    if (this.#heldReturn !== undefined) this.#add('\r', this.#heldReturn);
    this.#heldReturn = undefined;
  }

  #add(text: string, position: number): void {
    this.#positions.push(position);
    this.#offsets.push(this.#dropped + this.#text.length);
    this.#text += text;
  }
}
