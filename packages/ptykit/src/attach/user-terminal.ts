import { isatty } from 'node:tty';
import type { Size, Termios, TermiosChanges } from '@ptykit/api';
import { attempt } from '../attempt';
import type { Child } from '../child/child';

/** The terminal that the user sits at, through one descriptor. It can be hung up at any moment, so nothing here throws. */
export class UserTerminal {
  readonly fd: number;
  readonly #child: Child;
  /** The user's value of each mode that we have changed. The others may be another program's to change. */
  #saved: Record<string, unknown> = {};

  constructor(child: Child, fd: number) {
    this.#child = child;
    this.fd = fd;
  }

  /** `undefined` unless `stream` is over a terminal. A `tty.ReadStream` that is not stdin has no `fd` of its own. */
  static behind(child: Child, stream: object | null): UserTerminal | undefined {
    const { fd, _handle } = (stream ?? {}) as { fd?: unknown; _handle?: { fd?: unknown } };
    const number = fd ?? _handle?.fd;
    return typeof number === 'number' && isatty(number) ? new UserTerminal(child, number) : undefined;
  }

  /** `null` if this is not the host's controlling terminal, so that job control does not apply. */
  get inForeground(): boolean | null {
    return this.#child.channel.runtime.jobControl().inForeground(this.fd);
  }

  size(): Required<Size> | undefined {
    const size = attempt(() => this.#child.channel.backend.getSize(this.fd));
    return size && size.cols > 0 && size.rows > 0 ? size : undefined;
  }

  modes(): Termios | undefined {
    return attempt(() => this.#child.channel.backend.getTermios(this.fd));
  }

  /** Makes these changes, and undoes any earlier one that is not among them. It writes nothing that is already so. */
  override(wanted: TermiosChanges): void {
    const current: Record<string, unknown> | undefined = this.modes();
    const saved = this.#saved;
    this.#saved = {};
    // In the background the modes are the shell's, and a change would stop us.
    if (current === undefined || this.inForeground === false) return;
    for (const [name, value] of Object.entries(wanted)) {
      if (name in saved) this.#saved[name] = saved[name];
      else if (current[name] !== value) this.#saved[name] = current[name];
    }
    const changes = Object.entries({ ...saved, ...wanted }).filter(([name, value]) => current[name] !== value);
    if (changes.length > 0)
      attempt(() => this.#child.channel.backend.setTermios(this.fd, Object.fromEntries(changes), {}));
  }

  restore(): void {
    this.override({});
  }
}
