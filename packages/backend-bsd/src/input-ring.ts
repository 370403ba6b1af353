import type { Termios } from '@ptykit/api';

const NL = 0x0a;
const CR = 0x0d;
/** The manager takes nothing within two bytes of a full queue. One more is left free, so that it takes a Ctrl-C. */
const RESERVE = 3;
/** How long the rest of an overlong line waits for the program to leave canonical mode, as a shell does at its prompt. */
const LONG_LINE_WAIT_SECONDS = 3;

/** Each gives `undefined` if the terminal does not answer. */
export interface InputState {
  /** FIONREAD, which in canonical mode leaves out an unfinished line. */
  unread(): number | undefined;
  modes(): Termios | undefined;
}

/** The characters that raise a signal, and with it flush the input unless NOFLSH is set. */
export function signalCharacters({ ISIG, VINTR, VQUIT, VSUSP }: Termios): (number | null)[] {
  return ISIG ? [VINTR, VQUIT, VSUSP] : [];
}

/** In canonical mode, no unfinished line is left after one of these. */
function lineEnds(modes: Termios): (number | null)[] {
  const ends = [modes.VEOF, modes.VEOL, modes.VKILL, modes.IEXTEN ? modes.VEOL2 : null];
  if (!modes.INLCR) ends.push(NL);
  if (modes.ICRNL && !modes.IGNCR) ends.push(CR);
  return modes.NOFLSH ? ends : [...ends, ...signalCharacters(modes)];
}

/**
 * Says how much can be written without wrapping around the kernel's input queue.
 *
 * At each return to canonical mode, which a shell makes for every command, `ttypend` (tty.c) types the unread input
 * again, into the start of the very ring that it is reading. That overwrites input which has wrapped. The ring starts
 * afresh only when it is empty (`putc` in tty_subr.c), so one ringful may be written between two such moments.
 */
export class InputRing {
  readonly #state: InputState;
  /** What has been written since the queue was last known to be empty. */
  readonly #written: Buffer;
  #length = 0;
  /** When an unfinished line was first found to fill the queue. */
  #fullSince: number | undefined;

  constructor(size: number, state: InputState) {
    this.#state = state;
    this.#written = Buffer.alloc(size - RESERVE);
  }

  /** The part of `bytes` that is safe to write now. */
  fit(bytes: Uint8Array): Uint8Array {
    // Checking early keeps keystrokes that were read long ago from being taken for an overlong line.
    if (this.#length > 0 && this.#length + bytes.length > this.#written.length / 4) this.#forgetWhatIsRead();
    return bytes.subarray(0, this.#written.length - this.#length);
  }

  record(bytes: Uint8Array): void {
    this.#written.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  /** The queue is empty. */
  clear(): void {
    this.#length = 0;
    this.#fullSince = undefined;
  }

  #forgetWhatIsRead(): void {
    if (this.#state.unread()) return;
    const modes = this.#state.modes();
    if (modes?.ICANON) this.#keepUnfinishedLine(modes);
    // The first count may be from canonical mode.
    else if (!this.#state.unread()) this.clear();
  }

  #keepUnfinishedLine(modes: Termios): void {
    const written = this.#written.subarray(0, this.#length);
    const start = 1 + Math.max(...lineEnds(modes).map((end) => (end === null ? -1 : written.lastIndexOf(end))));
    if (start > 0) {
      this.clear();
      this.record(written.subarray(start));
    } else if (this.#length === this.#written.length) {
      // The kernel would drop the rest. But the wait needs an end, since the line may have been read or flushed unseen.
      this.#fullSince ??= process.uptime();
      if (process.uptime() - this.#fullSince > LONG_LINE_WAIT_SECONDS) this.#length = 0;
    }
  }
}
