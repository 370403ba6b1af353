import type { InputQueue } from './input-queue';
import type { Machine } from './machine';

const LOOK_EVERY_MS = 5;

/** A terminal's size. Linux sends SIGWINCH when it is told of a change, so a signal that is late is a change held back. */
export class Window {
  readonly #machine: Machine;
  readonly #manager: { readonly fd: number };
  readonly #input: InputQueue;
  #heldBack: Uint8Array | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(machine: Machine, manager: { readonly fd: number }, input: InputQueue) {
    this.#machine = machine;
    this.#manager = manager;
    this.#input = input;
  }

  get(into: Uint8Array): void {
    const { linux } = this.#machine;
    if (this.#heldBack === undefined) linux.ioctl(this.#manager.fd, linux.constants.TIOCGWINSZ, into);
    else into.set(this.#heldBack);
  }

  set(size: Uint8Array): void {
    const { linux, facts } = this.#machine;
    this.forget();
    // Under STREAMS the signal is a message, which waits its turn behind unread input.
    if (facts.streams && !this.#input.empty) {
      const copy = size.slice();
      this.#heldBack = copy;
      this.#timer = setTimeout(() => this.set(copy), LOOK_EVERY_MS).unref();
    } else {
      linux.ioctl(this.#manager.fd, linux.constants.TIOCSWINSZ, size);
    }
  }

  forget(): void {
    clearTimeout(this.#timer);
    this.#heldBack = undefined;
  }
}
