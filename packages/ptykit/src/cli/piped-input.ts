import type { Readable } from 'node:stream';
import { attempt } from '../attempt';
import type { PtyProcess } from '../index';

const NL = 0x0a;
/**
 * Shorter than every system's limit on a canonical line. It is prime, because on macOS a read that fills its buffer at the
 * end of a piece leaves the end-of-file character queued, and the next read takes it for the end (`ttread` in tty.c).
 */
const LINE_PIECE = 997;
const END_AGAIN_MS = 200;

/** Types a pipe's or file's contents at a program, so that it sees what it would have read from the pipe itself. */
export class PipedInput {
  readonly #child: PtyProcess;
  #lineLength = 0;
  /** Whether a program in raw mode may have come to a new prompt since the last end of file. */
  #maybePrompting = true;

  constructor(input: Readable, child: PtyProcess) {
    this.#child = child;
    child.on('drain', () => input.resume());
    child.on('data', () => {
      this.#maybePrompting = true;
    });
    input.on('data', (bytes: Buffer) => {
      if (!child.write(this.#inPieces(bytes))) input.pause();
    });
    input.once('error', () => this.#keepEnding());
    input.once('end', () => this.#keepEnding());
  }

  /** The terminal's modes, while it has an end-of-file character to offer. */
  #modes(): { canonical: boolean; endOfFile: Buffer } | undefined {
    const { ICANON = false, VEOF = null } = attempt(() => this.#child.getTermios()) ?? {};
    return VEOF === null ? undefined : { canonical: ICANON, endOfFile: Buffer.of(VEOF) };
  }

  /** Canonical mode cuts a long line. In the middle of one, the end-of-file character passes on what is there. */
  #inPieces(bytes: Buffer): Buffer {
    const modes = this.#modes();
    const pieces: Buffer[] = [];
    let from = 0;
    for (let at = 0; at < bytes.length; at++) {
      this.#lineLength = bytes[at] === NL ? 0 : this.#lineLength + 1;
      if (this.#lineLength < LINE_PIECE || !modes?.canonical) continue;
      pieces.push(bytes.subarray(from, at + 1), modes.endOfFile);
      from = at + 1;
      this.#lineLength = 0;
    }
    return Buffer.concat([...pieces, bytes.subarray(from)]);
  }

  /**
   * A pipe stays at its end, but a terminal's end of file is used up by one read, and is lost if the program then
   * leaves canonical mode, as shells do. Nothing tells the manager when a program reads, so it is typed again.
   */
  #keepEnding(): void {
    const typeEnd = (): void => {
      const modes = this.#modes();
      if (modes === undefined || this.#child.writableLength > 0 || !(modes.canonical || this.#maybePrompting)) return;
      this.#maybePrompting = modes.canonical;
      this.#child.write(modes.endOfFile);
    };
    if (this.#lineLength > 0 && this.#modes()?.canonical) typeEnd();
    typeEnd();
    setInterval(typeEnd, END_AGAIN_MS).unref();
  }
}
