import { PtyError, type Size, type Termios, type TermiosChanges } from '@ptykit/api';
import type { Link } from '../stream/link';
import type { Life } from './life';

/** The size, modes and foreground job of a child's terminal, for as long as the child runs on it. */
export class Terminal {
  readonly name: string;
  readonly #link: Link;
  readonly #life: Life;
  #lastSize: Required<Size>;

  constructor(link: Link, life: Life, name: string, size: Required<Size>) {
    this.name = name;
    this.#link = link;
    this.#life = life;
    this.#lastSize = size;
  }

  /** `undefined` once the terminal has closed. */
  whileOpen<Result>(call: (manager: number) => Result): Result | undefined {
    const { channel, runtime } = this.#link;
    if (this.#life.state !== 'running' || channel.closed) return undefined;
    try {
      return call(channel.fd);
    } catch (error) {
      // The exit can take the terminal away before we hear of it.
      if (runtime.hungUp(channel.fd)) return undefined;
      throw error;
    }
  }

  size(): Required<Size> {
    this.#lastSize = this.whileOpen((fd) => this.#link.backend.getSize(fd)) ?? this.#lastSize;
    return { ...this.#lastSize };
  }

  resize(size: Required<Size>): void {
    this.whileOpen((fd) => {
      this.#link.backend.setSize(fd, size);
      this.#lastSize = size;
    });
  }

  getTermios(): Termios {
    const modes = this.whileOpen((fd) => this.#link.backend.getTermios(fd));
    if (modes !== undefined) return modes;
    throw new PtyError(`The terminal ${this.name} has closed, so it has no modes.`, { code: 'ERR_PTY_CLOSED' });
  }

  setTermios(changes: TermiosChanges): void {
    this.whileOpen((fd) => this.#link.backend.setTermios(fd, changes, {}));
  }

  foregroundGroup(): number | undefined {
    return this.whileOpen((fd) => this.#link.runtime.foregroundGroup(fd)) ?? undefined;
  }
}
