import { attempt } from '../attempt';
import type { Channel } from '../stream/channel';
import { Descriptor, type Owner } from '../terminal/ownership';
import { clearTimeout, setTimeout } from '../timers';
import { SlowExitPoller } from './slow-exit';

/** Ends in a row, with no output between them, after which reopening is taken not to help. */
const REOPEN_LIMIT = 2;

/**
 * Follows a backend's `OutputRules`, so that all of a child's output reaches the manager. It holds the parent's own
 * descriptor on the subsidiary. While that is open the manager sees no end, so a child that closes its descriptors, or
 * reopens its terminal, keeps a working one.
 */
export class OutputKeeper implements Owner {
  readonly kind = 'child';
  readonly #channel: Channel;
  #subsidiary: Descriptor | undefined;
  #reopens = 0;
  #progressTimer: NodeJS.Timeout | undefined;
  /** Until the exit is reported. */
  #slowExit: SlowExitPoller | undefined;

  constructor(channel: Channel, subsidiary: Descriptor, pid: number) {
    const { slowExit, holdSubsidiary, readAhead } = channel.runtime.output;
    this.#channel = channel;
    this.#slowExit = slowExit && new SlowExitPoller(channel, slowExit, pid);
    channel.reader.readAhead = readAhead;
    this.#hold(subsidiary);
    if (!holdSubsidiary) this.closeSubsidiary();
  }

  /** While it is held. */
  get subsidiary(): number | undefined {
    return this.#subsidiary?.fd;
  }

  onOutput(): void {
    this.#reopens = 0;
  }

  /** The signal may end the child while its output is stopped. */
  onSignal(): void {
    this.#slowExit?.schedule();
  }

  /** Where an exit waits for its output to be read, even SIGKILL does not end that wait. */
  onKilled(): void {
    this.#slowExit?.onKilled();
    if (this.#channel.runtime.output.readAhead > 0) this.#channel.reader.drain();
  }

  /** Where the kernel discards output that makes no progress, a byte is read now and then. */
  onStall(): void {
    this.#slowExit?.schedule();
    const { runtime, reader } = this.#channel;
    const { progressEveryMs } = runtime.output;
    if (progressEveryMs === undefined) return;
    this.#progressTimer ??= setTimeout(() => {
      this.#progressTimer = undefined;
      if (!reader.wantsOutput) reader.drain(1);
      // If output is still waiting and unwanted, this stalls again.
      reader.start();
    }, progressEveryMs).unref();
  }

  /** For an end of the output while the child lives: the subsidiary was not held, or was revoked. */
  reopen(): void {
    // An exit ends the output before it is reported. An open would then reset the modes, and echo a password.
    if (this.#slowExit === undefined) this.#reopenNow();
    else this.#slowExit.ifLiving(() => this.#reopenNow());
  }

  /** After the exit, calls `done` once all that the child wrote can be read from the manager. */
  flush(done: () => void): void {
    this.#stopPolling();
    const { runtime, reader } = this.#channel;
    const subsidiary = this.#subsidiary;
    if (runtime.output.closeAndFlush === undefined || subsidiary === undefined) {
      done();
      return;
    }
    this.evict();
    // The flush may wait for room in the manager.
    reader.start();
    runtime.output.closeAndFlush(subsidiary.release(), done);
  }

  /** From here on, the manager sees an end when the last program closes the terminal. */
  closeSubsidiary(): void {
    const { subsidiary } = this;
    // The descriptor is gone whatever close says, and nobody is waiting for the answer.
    attempt(() => this.#subsidiary?.close());
    this.#forget(subsidiary);
  }

  close(): void {
    clearTimeout(this.#progressTimer);
    this.#stopPolling();
    this.closeSubsidiary();
  }

  evict(): void {
    this.#forget(this.subsidiary);
  }

  #reopenNow(): void {
    if (this.#reopens++ >= REOPEN_LIMIT) return;
    const { backend, runtime, reader, fd } = this.#channel;
    try {
      const fresh = runtime.whileHolding(
        () => new Descriptor(backend, runtime.aboveStandard(backend.openSubsidiary(fd))),
      );
      this.closeSubsidiary();
      this.#hold(fresh);
      reader.start();
    } catch {
      // The child's exit still closes the terminal.
    }
  }

  #stopPolling(): void {
    this.#slowExit?.stop();
    this.#slowExit = undefined;
  }

  #hold(subsidiary: Descriptor): void {
    this.#subsidiary = subsidiary;
    subsidiary.handTo(this);
    this.#channel.runtime.setHeld(subsidiary.fd, true);
  }

  #forget(fd: number | undefined): void {
    this.#subsidiary = undefined;
    if (fd !== undefined) this.#channel.runtime.setHeld(fd, false);
  }
}
