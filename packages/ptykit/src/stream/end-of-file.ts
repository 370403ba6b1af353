import type { Termios } from '@ptykit/api';

const NL = 0x0a;
const CR = 0x0d;

/** Remembers how the input ends, to know what it takes to end it. */
export class InputTail {
  #last: number | undefined;
  #beforeLast: number | undefined;

  record(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    this.#beforeLast = bytes.length > 1 ? bytes[bytes.length - 2] : this.#last;
    this.#last = bytes[bytes.length - 1];
  }

  /**
   * The bytes that make the program's read return zero, just once. In canonical mode the end-of-file character means
   * that only at the start of a line. Elsewhere it passes the unfinished line on, so a second one must follow.
   */
  endOfFile(modes: Termios): Buffer {
    if (modes.VEOF === null) return Buffer.alloc(0);
    return Buffer.alloc(modes.ICANON ? 1 + this.#neededToFinishLine(modes) : 1, modes.VEOF);
  }

  #neededToFinishLine(modes: Termios): number {
    const last = this.#last;
    if (last === undefined) return 0;
    const quotes = (byte: number | undefined): boolean => modes.IEXTEN && byte === modes.VLNEXT;
    if (quotes(this.#beforeLast)) return 1;
    // The first one would be taken literally.
    if (quotes(last)) return 2;
    if (last === NL) return modes.INLCR ? 1 : 0;
    if (last === CR) return modes.ICRNL && !modes.IGNCR ? 0 : 1;
    return last === modes.VEOF || last === modes.VEOL || (modes.IEXTEN && last === modes.VEOL2) ? 0 : 1;
  }
}
