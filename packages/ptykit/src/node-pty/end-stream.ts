import {
  close,
  getTermios,
  PtyStream,
  type PtyStreamOptions,
  setTermios,
  type Termios,
  type TermiosChanges,
} from '../index';
import type { IPtyEnd } from './types';

/** What `tty.ReadStream` means by raw. Unlike cfmakeraw(3), it leaves output processing on. */
// biome-ignore format: a table
const RAW_INPUT: TermiosChanges = {
  BRKINT: false, ICRNL: false, INPCK: false, ISTRIP: false, IXON: false,
  ECHO: false, ICANON: false, IEXTEN: false, ISIG: false, VMIN: 1, VTIME: 0,
};

/** One end of a terminal, with the members of the `tty.ReadStream` that node-pty gives. */
export class EndStream extends PtyStream implements IPtyEnd {
  readonly isTTY = true;
  #modesBeforeRaw: Termios | undefined;

  get isRaw(): boolean {
    return this.#modesBeforeRaw !== undefined;
  }

  setRawMode(raw: boolean): this {
    if (this.fd < 0 || Boolean(raw) === this.isRaw) return this;
    const before = raw ? getTermios(this.fd) : undefined;
    setTermios(this.fd, this.#modesBeforeRaw ?? RAW_INPUT);
    this.#modesBeforeRaw = before;
    return this;
  }
}

/**
 * Programs hand the subsidiary to `child_process`, which makes it blocking for all who share the open file. So `fd` is
 * one open of the terminal, and the stream reads from another, where it can never block the host.
 */
export class SubsidiaryStream extends EndStream {
  readonly #shared: number;

  constructor(own: number, shared: number, options: PtyStreamOptions) {
    super(own, options);
    this.#shared = shared;
    this.once('close', () => close(shared));
  }

  override get fd(): number {
    return super.fd < 0 ? -1 : this.#shared;
  }
}
