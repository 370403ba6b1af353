import type { Termios } from '@ptykit/api';
import type { Child } from '../child/child';
import { isWaitingForInput } from '../child/jobs';
import { clearTimeout, setTimeout } from '../timers';
import type { Keyboard } from './keyboard';
import type { OutputCopy } from './output-copy';
import type { UserTerminal } from './user-terminal';

const [TAB, NL, CR, DEL] = [0x09, 0x0a, 0x0d, 0x7f];
/** What a program turns off to read a password or single keys. */
const MIRRORED = ['ECHO', 'ICANON', 'ISIG', 'IEXTEN', 'ICRNL', 'IXON'] as const;
/** No event tells that a program has changed its modes or begun to read. Asking the second costs more. */
const POLL_MS = 20;
const POLL_READERS_MS = 100;
const LONGEST_LINE = 4096;

/** What a terminal in `modes` prints when `keys` are typed. */
function echoOf(keys: Buffer, modes: Termios): Buffer {
  const echoed = Array.from(keys, (typed) => {
    const key = typed === CR && modes.ICRNL ? NL : typed;
    if (key === NL && (modes.ECHO || (modes.ECHONL && modes.ICANON)))
      return modes.OPOST && modes.ONLCR ? [CR, NL] : [NL];
    if (!modes.ECHO) return [];
    return modes.ECHOCTL && key !== TAB && (key < 0x20 || key === DEL) ? [0x5e, key ^ 0x40] : [key];
  });
  return Buffer.from(echoed.flat());
}

/**
 * For a terminal that other programs of a pipeline may be using, such as a pager. It goes on editing, echoing and sending
 * signals itself. We touch it only as the program would have: we turn off the modes that the program turns off, and read
 * when the program reads.
 */
export class SharedKeyboard implements Keyboard {
  readonly isTerminal = true;
  readonly #child: Child;
  readonly #terminal: UserTerminal;
  readonly #output: OutputCopy;
  #timer: NodeJS.Timeout | undefined;
  /** The modes that are off, as a key. */
  #mirrored = '';

  constructor(child: Child, terminal: UserTerminal, output: OutputCopy) {
    this.#child = child;
    this.#terminal = terminal;
    this.#output = output;
  }

  take(): void {
    // Echo must be off by the time that the user sees the prompt for a password.
    this.#output.beforeChunk = () => void this.#mirror();
    this.#mirrored = '';
    this.#poll();
  }

  release(): void {
    this.#output.beforeChunk = undefined;
    clearTimeout(this.#timer);
    this.#terminal.restore();
  }

  #mirror(): Termios | undefined {
    const modes = this.#child.modes();
    const off = MIRRORED.filter((name) => modes?.[name] === false);
    if (off.join() !== this.#mirrored) this.#terminal.override(Object.fromEntries(off.map((name) => [name, false])));
    this.#mirrored = off.join();
    return modes;
  }

  #poll(): void {
    const jobControl = this.#child.channel.runtime.jobControl();
    const modes = this.#mirror();
    const typed = modes !== undefined && this.#terminal.inForeground === true && jobControl.hasInput(this.#terminal.fd);
    const wanted = typed && this.#wantsKeys(modes);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#poll(), typed && !wanted ? POLL_READERS_MS : POLL_MS).unref();
    if (wanted) this.#passOn(modes);
  }

  #wantsKeys(modes: Termios): boolean {
    // Outside canonical mode a program may poll for keys without ever blocking.
    if (!modes.ICANON) return true;
    // Where the system cannot tell, a pager at least shows itself by its modes.
    return isWaitingForInput(this.#child) ?? this.#terminal.modes()?.ICANON === true;
  }

  #passOn(modes: Termios): void {
    const { runtime, stream } = this.#child.channel;
    const { fd } = this.#terminal;
    const buffer = Buffer.alloc(LONGEST_LINE);
    // Another reader may have been quicker.
    const { count, state } = runtime.whileNonBlocking(fd, () => runtime.read(fd, buffer, false));
    const keys = buffer.subarray(0, count);
    // The user's terminal has shown them already, and the echo of the child's would go down the pipe.
    this.#output.omit(echoOf(keys, modes));
    if (!stream.writable) return;
    stream.write(keys);
    // A read that brings no newline was ended by the end-of-file character.
    const cutShort = count === 0 ? state === 'end' : keys.at(-1) !== NL;
    if (cutShort && modes.VEOF !== null && modes.ICANON && this.#terminal.modes()?.ICANON) {
      stream.write(Buffer.of(modes.VEOF));
    }
  }
}
