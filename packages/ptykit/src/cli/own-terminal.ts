import { isatty } from 'node:tty';
import { getSize, getTermios, RAW, type Size, setTermios, type Termios } from '../index';

/** The terminal that the user sits at, as far as the standard descriptors show one. */
export class OwnTerminal {
  readonly isInput = isatty(0);
  readonly isOutput = isatty(1);
  /** The user's modes, if input is a terminal. */
  readonly modes: Termios | undefined = this.isInput ? getTermios(0) : undefined;

  size(): Size | undefined {
    const fd = [1, 0, 2].find((candidate) => isatty(candidate));
    const size = fd === undefined ? undefined : getSize(fd);
    return size && size.cols > 0 && size.rows > 0 ? size : undefined;
  }

  /** Passes every key through untouched. */
  makeRaw(): void {
    // When our output goes to a pipe, others are printing here and need their newlines mapped.
    if (this.modes) setTermios(0, this.isOutput ? RAW : { ...RAW, OPOST: this.modes.OPOST });
  }

  restore(): void {
    try {
      if (this.modes) setTermios(0, this.modes);
    } catch {
      // The terminal has been hung up.
    }
  }
}
