// Tells text from escape sequences, by the states of the DEC parser as xterm.js has them. It acts on no sequence.

/** A sequence of more characters than this is skipped like any other, but not kept. So this bounds the memory. */
export const LONGEST_SEQUENCE = 256;

/** The source of a RegExp for the sequences that make up most output: styles, cursor movement and erasing. */
const COMMON_SEQUENCE = '\x1b\\[[0-9:;]*[A-Zm]';

export interface Sequence {
  /**
   * What follows the ESC, without a string's terminator, and without controls that were no part of it: `[6n`, `]11;?`
   * or `P$qm`. A C1 introducer is given in this same form.
   */
  body: string;
  /** Whether a BEL ended it, which only an OSC allows. */
  bell: boolean;
  /** Positions in the whole input. */
  start: number;
  end: number;
}

export interface Listener {
  /** Lets a whole `COMMON_SEQUENCE` stay in the text, unreported, which is several times faster. */
  readonly commonAsText?: boolean;
  /** Text and control characters, with their position in the whole input. */
  onText?(text: string, position: number): void;
  /** A whole CSI, OSC or DCS sequence. */
  onSequence?(sequence: Sequence): void;
}

type State =
  | 'text'
  | 'escape'
  | 'escape intermediate'
  | 'entry'
  | 'parameters'
  | 'intermediate'
  | 'malformed csi'
  | 'osc'
  | 'dcs'
  | 'malformed dcs'
  | 'other string'
  /** An ESC has ended a string, and may be the first half of its terminator. */
  | 'terminator';

const BEL = 0x07;
const CAN = 0x18;
const SUB = 0x1a;
const ESC = 0x1b;
const BACKSLASH = 0x5c;
const DEL = 0x7f;
const ST = 0x9c;
/** A C1 control is short for ESC and the character this far below it. */
const C1_OFFSET = 0x40;

const INTRODUCED: Readonly<Record<string, State>> = {
  '[': 'entry',
  P: 'entry',
  ']': 'osc',
  X: 'other string',
  '^': 'other string',
  _: 'other string',
};

/** Takes linear time. Without `commonAsText`, it gives the same results however its input is split. */
export class Scanner {
  readonly #listener: Listener;
  /** Characters from 0x80 up to this are controls. */
  readonly #c1End: number;
  /** Matches what is passed on as text. */
  readonly #text: RegExp;
  #state: State = 'text';
  #isDcs = false;
  #body = '';
  #start = 0;
  #position = 0;

  /** With `'bytes'`, each character stands for one byte of unknown encoding, so none is a C1 control. */
  constructor(input: 'text' | 'bytes', listener: Listener) {
    this.#listener = listener;
    this.#c1End = input === 'text' ? 0xa0 : 0x80;
    const characters = input === 'text' ? '[^\x1b\x80-\x9f]+' : '[^\x1b]+';
    // The count bounds the RegExp's stack.
    this.#text = new RegExp(listener.commonAsText ? `(?:${characters}|${COMMON_SEQUENCE}){1,1000}` : characters, 'y');
  }

  get inSequence(): boolean {
    return this.#state !== 'text';
  }

  /** How many of the last characters belong to a sequence that may yet be reported. */
  get unfinished(): number {
    const length = this.#position - this.#start;
    if (this.#state === 'text') return 0;
    if (length <= LONGEST_SEQUENCE + 1) return length;
    // The ESC that ends a string, however long, may begin the next sequence.
    return this.#state === 'terminator' ? 1 : 0;
  }

  write(chunk: string): void {
    const base = this.#position;
    for (let index = 0; index < chunk.length; ) {
      this.#position = base + index;
      this.#text.lastIndex = index;
      if (this.#state === 'text' && this.#text.test(chunk)) {
        this.#listener.onText?.(chunk.slice(index, this.#text.lastIndex), this.#position);
        index = this.#text.lastIndex;
      } else {
        this.#step(chunk.charCodeAt(index++));
      }
    }
    this.#position = base + chunk.length;
  }

  #step(code: number): void {
    if (this.#state === 'terminator') {
      this.#report(code === BACKSLASH ? this.#position + 1 : this.#position - 1);
      this.#begin(this.#position - 1);
    }
    if (code === ESC || (code > DEL && code < this.#c1End)) this.#interrupt(code);
    else if (code === CAN || code === SUB) this.#state = 'text';
    else if (code < 0x20) this.#control(code);
    else if (code > DEL) this.#nonAscii(code);
    else if (code < DEL || this.#state === 'osc') this.#ascii(code);
  }

  /** ESC and the C1 controls end whatever came before. */
  #interrupt(code: number): void {
    const inString = this.#state === 'osc' || this.#state === 'dcs';
    if (inString && code === ESC) {
      this.#state = 'terminator';
      return;
    }
    if (inString && code === ST) this.#report(this.#position + 1);
    this.#begin(this.#position);
    if (code !== ESC) this.#ascii(code - C1_OFFSET);
  }

  #control(code: number): void {
    const state = this.#state;
    if (state === 'osc') {
      if (code === BEL) this.#report(this.#position + 1, true);
    } else if (state === 'dcs') {
      this.#keep(code);
    } else if (state !== 'other string' && !this.#isDcs) {
      // A terminal acts on a newline in the middle of a sequence, and then goes on with the sequence.
      this.#listener.onText?.(String.fromCharCode(code), this.#position);
    }
  }

  #nonAscii(code: number): void {
    const state = this.#state;
    if (state === 'osc' || state === 'dcs') {
      this.#keep(code);
    } else if (state !== 'malformed csi' && state !== 'malformed dcs') {
      // The character is lost with the sequence that it breaks, both halves if it has two.
      if (code < 0xd800 || code > 0xdbff) this.#state = 'text';
    }
  }

  #ascii(code: number): void {
    this.#keep(code);
    switch (this.#state) {
      case 'escape':
        this.#state = INTRODUCED[String.fromCharCode(code)] ?? (code < 0x30 ? 'escape intermediate' : 'text');
        this.#isDcs = code === 0x50;
        break;
      case 'escape intermediate':
        if (code >= 0x30) this.#state = 'text';
        break;
      case 'malformed csi':
        if (code >= 0x40) this.#state = 'text';
        break;
      case 'entry':
      case 'parameters':
      case 'intermediate':
        this.#header(code);
    }
  }

  /** A private marker, then parameters, then intermediates, then the final character. */
  #header(code: number): void {
    if (code >= 0x40) {
      if (this.#isDcs) this.#state = 'dcs';
      else this.#report(this.#position + 1);
    } else if (code < 0x30) {
      this.#state = 'intermediate';
    } else if (this.#state === 'entry' || (this.#state === 'parameters' && code < 0x3c)) {
      this.#state = 'parameters';
    } else {
      this.#state = this.#isDcs ? 'malformed dcs' : 'malformed csi';
    }
  }

  #begin(start: number): void {
    this.#state = 'escape';
    this.#isDcs = false;
    this.#body = '';
    this.#start = start;
  }

  #keep(code: number): void {
    if (this.#listener.onSequence === undefined || this.#position - this.#start >= LONGEST_SEQUENCE) return;
    this.#body += String.fromCharCode(code);
  }

  #report(end: number, bell = false): void {
    this.#state = 'text';
    const start = this.#start;
    if (end - start <= LONGEST_SEQUENCE) this.#listener.onSequence?.({ body: this.#body, bell, start, end });
  }
}
