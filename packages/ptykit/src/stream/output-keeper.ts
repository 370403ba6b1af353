// The one reader of `OutputRules`. Nothing else in this package knows that kernels differ.
import type { Runtime } from '@ptykit/api';
import { Descriptor, type Owner } from '../terminal/ownership';
import { clearTimeout, setTimeout } from '../timers';
import { ExitWatch } from './exit-watch';
import type { Link } from './link';

/** Ends in a row, with no output between them, after which reopening is taken not to help. */
const REOPEN_LIMIT = 2;

/** How many bytes to read for a reader who wants none, so that the kernel neither discards them nor waits on them. */
export function readAheadOf(runtime: Runtime): number {
  return runtime.output.readAhead;
}

/**
 * Sees that all of a child's output reaches the manager. It holds the parent's own descriptor on the subsidiary: while
 * that is open the manager sees no end, so a child that closes its descriptors, or reopens its terminal, keeps a
 * working one.
 */
export class OutputKeeper implements Owner {
  readonly kind = 'child';
  readonly #link: Link;
  #hold: Descriptor | undefined;
  #reopens = 0;
  #progressTimer: NodeJS.Timeout | undefined;
  /** Until the exit is reported. */
  #exitWatch: ExitWatch | undefined;

  constructor(link: Link, subsidiary: Descriptor, pid: number) {
    const { slowExit } = link.runtime.output;
    this.#link = link;
    this.#exitWatch = slowExit && new ExitWatch(link, slowExit, pid);
    this.#take(subsidiary);
    if (!link.runtime.output.holdSubsidiary) this.letGo();
  }

  /** The subsidiary, while it is held. */
  get subsidiary(): number | undefined {
    return this.#hold?.fd;
  }

  readsAhead(backlog: number): boolean {
    return backlog < readAheadOf(this.#link.runtime);
  }

  onBytes(): void {
    this.#reopens = 0;
  }

  /** The signal may end the child while its output is stopped. */
  onSignal(): void {
    this.#exitWatch?.lookSoon();
  }

  /** Where the kernel discards output that makes no progress, a byte is read now and then. */
  onStall(): void {
    this.#exitWatch?.lookSoon();
    const { runtime, channel, reader } = this.#link;
    const { progressEveryMs } = runtime.output;
    if (progressEveryMs === undefined || this.#progressTimer !== undefined) return;
    this.#progressTimer = setTimeout(() => {
      this.#progressTimer = undefined;
      if (!reader.wantsBytes()) channel.nibble();
      // If output is still waiting and unwanted, this stalls again.
      channel.startReading();
    }, progressEveryMs).unref();
  }

  /** For an end while the child lives: there was no hold, or it was revoked. */
  reopen(): void {
    // An exit ends the output before it is reported. An open would then reset the modes, and echo a password.
    if (this.#exitWatch === undefined) this.#reopenNow();
    else this.#exitWatch.ifLiving(() => this.#reopenNow());
  }

  #reopenNow(): void {
    if (this.#reopens++ >= REOPEN_LIMIT) return;
    const { backend, runtime, channel } = this.#link;
    try {
      const opened = backend.openSubsidiary(channel.fd);
      const fresh = new Descriptor(backend, runtime.aboveStandard?.(opened) ?? opened);
      this.letGo();
      this.#take(fresh);
      channel.startReading();
    } catch {
      // The child's exit still closes the terminal.
    }
  }

  /** Where an exit waits for its output to be read, even SIGKILL does not end that wait. */
  unblockExit(): void {
    this.#exitWatch?.onKilled();
    if (readAheadOf(this.#link.runtime) > 0) this.#link.channel.drain();
  }

  /** After the exit, calls `done` once all that the child wrote can be read from the manager. */
  flush(done: () => void): void {
    this.#stopWatching();
    const { runtime, channel } = this.#link;
    const { closeAndFlush } = runtime.output;
    const hold = closeAndFlush && this.#release();
    if (hold === undefined) {
      done();
      return;
    }
    // The flush may wait for room in the manager.
    channel.startReading();
    closeAndFlush?.(hold.release(), done);
  }

  /** Closes the hold, so that the manager sees an end when the last program closes the terminal. */
  letGo(): void {
    try {
      this.#release()?.close();
    } catch {
      // The descriptor is gone whatever close says, and nobody is waiting for the answer.
    }
  }

  close(): void {
    clearTimeout(this.#progressTimer);
    this.#stopWatching();
    this.letGo();
  }

  evict(): void {
    this.#release();
  }

  #stopWatching(): void {
    this.#exitWatch?.stop();
    this.#exitWatch = undefined;
  }

  #take(subsidiary: Descriptor): void {
    this.#hold = subsidiary;
    subsidiary.handTo(this);
    this.#link.runtime.setHeld(subsidiary.fd, true);
  }

  #release(): Descriptor | undefined {
    const hold = this.#hold;
    this.#hold = undefined;
    if (hold !== undefined) this.#link.runtime.setHeld(hold.fd, false);
    return hold;
  }
}
