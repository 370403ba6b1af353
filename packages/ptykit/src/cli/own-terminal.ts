import { closeSync, constants, openSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { isatty, ReadStream } from 'node:tty';
import { attempt } from '../attempt';
import { getSize, getTermios, type Size, type Termios, type TermiosChanges } from '../index';
import { hostBackend } from '../loader';

/** What a program expects to start with, whatever a pager beside it has made of the user's terminal. */
const COOKED: TermiosChanges = { ECHO: true, ICANON: true, ISIG: true, ICRNL: true, IEXTEN: true };

/** Piped input was never typed, so it is not echoed, and a CR in it stays one. So do the keys that Linux does not have. */
const PIPED: TermiosChanges = { ECHO: false, ICRNL: false, VDSUSP: null, VSTATUS: null, VDISCARD: null, VERASE2: null };

function openControllingTerminal(): number | undefined {
  return attempt(() => openSync('/dev/tty', constants.O_RDWR | constants.O_NOCTTY));
}

/** Where the shell has put `run`: its terminal, as far as it has one, and its descriptors. */
export class OwnTerminal {
  readonly isInput = isatty(0);
  readonly isOutput = isatty(1);
  /** The descriptors above 2 that we were given. */
  readonly inherited: number[];
  /** Whether there is a controlling terminal, at which somebody could type Ctrl-Z. */
  readonly hasJobControl: boolean;
  /** The user's modes, if input is a terminal. In the background they would be those of the shell's line editor. */
  readonly #modes: Termios | undefined;

  /** To be made before anything is opened, `process.stdin` and `process.stdout` included. */
  constructor() {
    const jobControl = hostBackend.runtime?.jobControl;
    this.inherited = jobControl?.inherited() ?? [];
    const controlling = openControllingTerminal();
    if (controlling !== undefined) closeSync(controlling);
    this.hasJobControl = controlling !== undefined && jobControl !== undefined;
    this.#modes = this.isInput && jobControl?.inForeground(0) !== false ? getTermios(0) : undefined;
  }

  size(): Size | undefined {
    const fd = [1, 0, 2].find((candidate) => isatty(candidate));
    const size = fd === undefined ? undefined : getSize(fd);
    return size && size.cols > 0 && size.rows > 0 ? size : undefined;
  }

  modesForCommand(passStdin: boolean): TermiosChanges {
    const input = this.isInput || passStdin ? this.#modes : PIPED;
    if (this.isOutput) return { ...input };
    // Piped output goes to programs, which want plain newlines.
    return { ...input, ...(this.isInput ? COOKED : {}), ONLCR: false };
  }

  /** Where the user types, or `null` if the command's terminal takes its input from our pipe or from nowhere. */
  keyboard(passStdin: boolean): Readable | null {
    if (this.isInput) return process.stdin;
    const fd = passStdin ? openControllingTerminal() : undefined;
    return fd === undefined ? null : new ReadStream(fd);
  }

  /** Whether the command's queries reach the user's terminal, and its answers come back through `keyboard`. */
  answers(passStdin: boolean): boolean {
    return this.isOutput && (this.isInput || (passStdin && this.hasJobControl));
  }

  isInterrupt(keys: Buffer): boolean {
    return keys.includes(this.#modes?.VINTR ?? 0x03);
  }
}
