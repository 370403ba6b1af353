// What programs ask a terminal, and our answers. An answer holds fixed text and our own numbers, never the program's.
import type { Size } from '@ptykit/api';
import { Scanner, type Sequence } from './scanner';
import type { Cursor } from './types';

export interface Facts {
  readonly size: Required<Size>;
  readonly cursor: Cursor;
}

export interface Query {
  /** Where it is in the chunk that ended it. What is negative lies in earlier chunks. */
  start: number;
  end: number;
  /** Empty for a query that we leave unanswered. */
  answer(facts: Facts): string;
}

type Answer = (facts: Facts, sequence: Sequence) => string;

const CSI = '\x1b[';
const WHITE = 'rgb:ffff/ffff/ffff';
const BLACK = 'rgb:0000/0000/0000';
/** By OSC number: the text, the background and the cursor. */
const COLOURS = [`10;${WHITE}`, `11;${BLACK}`, `12;${WHITE}`];

/** Each further `?` asks for the next colour. The answer ends as the query did. */
const colours: Answer = (_facts, { body, bell }) => {
  const first = Number(body[2]);
  const asked = COLOURS.slice(first, first + body.split('?').length - 1);
  return asked.map((colour) => `\x1b]${colour}${bell ? '\x07' : '\x1b\\'}`).join('');
};

const perCell = (pixels: number, cells: number): number => (cells === 0 ? 0 : Math.floor(pixels / cells));

/** No answer may itself be a query, or a terminal that echoes would ask for ever. */
const QUERIES: readonly (readonly [RegExp, Answer])[] = [
  // Device attributes, as xterm.js gives them: a VT100 with advanced video, and xterm's version.
  [/^\[0?c$/, () => `${CSI}?1;2c`],
  [/^\[>0?c$/, () => `${CSI}>0;276;0c`],
  [/^\[5n$/, () => `${CSI}0n`],
  [/^\[6n$/, ({ cursor }) => `${CSI}${cursor.y + 1};${cursor.x + 1}R`],
  [/^\[\?6n$/, ({ cursor }) => `${CSI}?${cursor.y + 1};${cursor.x + 1}R`],
  [/^\[14t$/, ({ size }) => `${CSI}4;${size.pixelHeight};${size.pixelWidth}t`],
  [/^\[16t$/, ({ size }) => `${CSI}6;${perCell(size.pixelHeight, size.rows)};${perCell(size.pixelWidth, size.cols)}t`],
  [/^\[18t$/, ({ size }) => `${CSI}8;${size.rows};${size.cols}t`],
  [/^\[19t$/, ({ size }) => `${CSI}9;${size.rows};${size.cols}t`],
  [/^\]1[0-2](;\?)+$/, colours],
  // Many terminals ignore the others, so programs do not block on them: other attributes and reports, the version,
  // keyboard protocols, modes, graphics, the window and its title, other colours, the clipboard, settings and terminfo.
  [/^\[(=0?c|\?\d+n|>0?q|\?u|\?\d+m|\??\d+\$p|\?\d+;[14](;0)?S|(11|13|15|20|21|1[34];2)t)$/, () => ''],
  [/^(\]([45](;\d+;\?)+|1[3-9];\?|52;\w*;\?)$|P[$+]q)/, () => ''],
];
/** Rejects a sequence that is not a query in one test. */
const ANY_QUERY = new RegExp(QUERIES.map(([pattern]) => pattern.source).join('|'));

/** Finds the queries in a program's output, however that is split. */
export class Queries {
  readonly #scanner = new Scanner('bytes', { commonAsText: true, onSequence: (found) => this.#onSequence(found) });
  #found: Query[] = [];
  /** The scanner's position, which does not count the chunks that were skipped for having no ESC. */
  #chunkStart = 0;

  /** How many of the last bytes may be the start of a query. */
  get unfinished(): number {
    return this.#scanner.unfinished;
  }

  scan(bytes: Buffer): Query[] {
    if (!this.#scanner.inSequence && !bytes.includes(0x1b)) return [];
    this.#scanner.write(bytes.toString('latin1'));
    this.#chunkStart += bytes.length;
    const found = this.#found;
    this.#found = [];
    return found;
  }

  #onSequence(sequence: Sequence): void {
    const { body, start, end } = sequence;
    const answer = ANY_QUERY.test(body) ? QUERIES.find(([pattern]) => pattern.test(body))?.[1] : undefined;
    if (answer === undefined) return;
    const offset = this.#chunkStart;
    this.#found.push({ start: start - offset, end: end - offset, answer: (facts) => answer(facts, sequence) });
  }
}
