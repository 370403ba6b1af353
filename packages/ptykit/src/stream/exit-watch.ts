import type { SlowExit } from '@ptykit/api';
import { clearTimeout, setTimeout } from '../timers';
import type { Link } from './link';

const LOOK_EVERY_MS = 100;
/** Looks at an exit that output still holds up, after which a descendant is taken to write without end. */
const PATIENCE = 20;

/**
 * Where an exit waits for its output to be read, nothing tells the parent that one has begun, and not even SIGKILL ends
 * the wait. So while output is backed up this looks, and clears the way for a child that is on its way out.
 */
export class ExitWatch {
  readonly #link: Link;
  readonly #kernel: SlowExit;
  readonly #pid: number;
  #timer: NodeJS.Timeout | undefined;
  #ifLiving: (() => void) | undefined;
  /** Stands in where the system cannot tell whether the child is exiting. */
  #killed = false;
  #looksHeldUp = 0;

  constructor(link: Link, kernel: SlowExit, pid: number) {
    this.#link = link;
    this.#kernel = kernel;
    this.#pid = pid;
  }

  lookSoon(): void {
    this.#timer ??= setTimeout(() => this.#look(), LOOK_EVERY_MS).unref();
  }

  /** Calls `step` at the next look, unless the child is exiting. */
  ifLiving(step: () => void): void {
    this.#ifLiving = step;
    this.lookSoon();
  }

  onKilled(): void {
    this.#killed = true;
    this.lookSoon();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #look(): void {
    this.#timer = undefined;
    const { channel } = this.#link;
    if (channel.closed) return;
    const backedUp = this.#kernel.hasUnsentOutput(channel.fd);
    if (!(this.#kernel.hasBegun(this.#pid) ?? this.#killed)) {
      const step = this.#ifLiving;
      this.#ifLiving = undefined;
      if (backedUp) this.lookSoon();
      step?.();
    } else if (backedUp) {
      this.lookSoon();
      this.#kernel.restartOutput(channel.fd);
      channel.drain();
      if (++this.#looksHeldUp === PATIENCE) this.#link.close();
    }
  }
}
