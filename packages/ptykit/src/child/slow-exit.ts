import type { SlowExit } from '@ptykit/api';
import type { Channel } from '../stream/channel';
import { clearTimeout, setTimeout } from '../timers';

const POLL_MS = 100;
/** If output still holds an exit up after this many drains, a descendant is taken to write without end. */
const MOST_DRAINS = 20;

/**
 * Where an exit waits for its output to be read, nothing tells the parent that one has begun, and not even SIGKILL ends
 * the wait. So this polls while output is backed up, and reads the output of a child that has begun to exit.
 */
export class SlowExitPoller {
  readonly #channel: Channel;
  readonly #kernel: SlowExit;
  readonly #pid: number;
  #timer: NodeJS.Timeout | undefined;
  #ifLiving: (() => void) | undefined;
  /** Stands in where the system cannot tell whether the child is exiting. */
  #killed = false;
  #drains = 0;

  constructor(channel: Channel, kernel: SlowExit, pid: number) {
    this.#channel = channel;
    this.#kernel = kernel;
    this.#pid = pid;
  }

  schedule(): void {
    this.#timer ??= setTimeout(() => this.#poll(), POLL_MS).unref();
  }

  /** Calls `step` at the next poll, unless the child is exiting. */
  ifLiving(step: () => void): void {
    this.#ifLiving = step;
    this.schedule();
  }

  onKilled(): void {
    this.#killed = true;
    this.schedule();
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  #poll(): void {
    this.#timer = undefined;
    const channel = this.#channel;
    if (channel.closed) return;
    const backedUp = this.#kernel.hasUnsentOutput(channel.fd);
    if (backedUp) this.schedule();
    // A flush has emptied the queue. Watch for the next output, which stalls the reader and starts the polling again.
    else if (channel.reader.stalled) channel.reader.start();
    if (!(this.#kernel.hasBegun(this.#pid) ?? this.#killed)) {
      const step = this.#ifLiving;
      this.#ifLiving = undefined;
      step?.();
    } else if (backedUp) {
      this.#kernel.restartOutput(channel.fd);
      channel.reader.drain();
      if (++this.#drains === MOST_DRAINS) channel.close();
    }
  }
}
