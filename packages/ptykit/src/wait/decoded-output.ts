import { StringDecoder } from 'node:string_decoder';
import type { Excerpt } from './patterns';
import { isLowSurrogate, PlainText } from './plain-text';
import { CONTEXT, type RecentBytes, WINDOW } from './recent-bytes';

/** A whole number of UTF-16 units and of base64 groups. */
const ALIGNMENT = 6;

function withoutFirst(chunks: readonly string[], length: number): string[] {
  let left = length;
  for (const [index, chunk] of chunks.entries()) {
    if (left < chunk.length) return [chunk.slice(left), ...chunks.slice(index + 1)];
    left -= chunk.length;
  }
  return [];
}

/** The latest output as text. A position counts characters from the start of the output, and never changes. */
export class DecodedOutput {
  readonly #encoding: BufferEncoding;
  #decoder: StringDecoder;
  #bytesSeen = 0;
  #finished = false;
  /** Joined only when a raw wait searches them, which spares a plain wait that copy. */
  #chunks: string[] = [];
  /** The positions where `#chunks` start and end. */
  #start = 0;
  #end = 0;
  /** Where the window begins. What is kept before that is context. */
  #floor = 0;
  /** Made for the first plain wait. */
  #plainText: PlainText | undefined;

  constructor(encoding: BufferEncoding) {
    this.#encoding = encoding;
    this.#decoder = new StringDecoder(encoding);
  }

  get end(): number {
    return this.#end;
  }

  append(bytes: Buffer): void {
    this.#bytesSeen += bytes.length;
    this.#add(this.#decoder.write(bytes));
  }

  /** No more output is coming. */
  finish(): void {
    this.#finished = true;
    this.#add(this.#decoder.end());
    this.#plainText?.finish();
  }

  /** Adds what came while nobody was waiting. */
  catchUp(recent: RecentBytes): void {
    let bytes = recent.since(this.#bytesSeen);
    const offset = recent.total - bytes.length;
    if (offset > this.#bytesSeen) {
      const aligned = Math.ceil(offset / ALIGNMENT) * ALIGNMENT;
      bytes = bytes.subarray(aligned - offset);
      this.#skipTo(aligned);
    }
    if (bytes.length > WINDOW) {
      this.append(bytes.subarray(0, -WINDOW));
      this.keepLast(0);
    }
    this.append(bytes.subarray(-WINDOW));
  }

  /** Moves the window up, so that it holds at most `length` characters. */
  keepLast(length: number): void {
    const floor = this.end - length;
    if (floor <= this.#floor) return;
    const start = Math.max(this.#start, floor - CONTEXT);
    this.#chunks = withoutFirst(this.#chunks, start - this.#start);
    this.#start = start;
    this.#floor = isLowSurrogate(withoutFirst(this.#chunks, floor - start)[0]?.charCodeAt(0) ?? 0) ? floor + 1 : floor;
    this.#plainText?.dropBefore(this.#floor);
  }

  /** What is kept of the output from `position` on. */
  since(position: number, plain: boolean): Excerpt {
    if (plain) return this.#plain().since(position, this.#floor);
    const first = Math.max(position, this.#start);
    const text = this.#chunks.join('');
    this.#chunks = [text];
    return { text: text.slice(first - this.#start), context: Math.max(0, this.#floor - first) };
  }

  /** The position that is `length` characters into `since(position, plain)`, after its context. */
  advance(position: number, plain: boolean, length: number): number {
    const first = Math.max(position, this.#floor);
    return plain ? this.#plain().advance(first, length) : first + length;
  }

  #add(text: string): void {
    this.#chunks.push(text);
    this.#end += text.length;
    this.#plainText?.append(text);
  }

  #plain(): PlainText {
    if (this.#plainText === undefined) {
      this.#plainText = new PlainText(this.#start);
      this.#plainText.append(this.#chunks.join(''));
      if (this.#finished) this.#plainText.finish();
    }
    return this.#plainText;
  }

  /** Output was lost, and nothing may match across the gap. */
  #skipTo(offset: number): void {
    this.#end += offset - this.#bytesSeen;
    this.#start = this.#end;
    this.#floor = this.#end;
    this.#bytesSeen = offset;
    this.#chunks = [];
    this.#plainText = undefined;
    this.#decoder = new StringDecoder(this.#encoding);
  }
}
