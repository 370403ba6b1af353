import type { Backend, Runtime } from '@ptykit/api';

/** Ends in a row, with no output between them, after which reopening is taken not to help. */
const REOPEN_LIMIT = 2;

/**
 * The parent's own descriptor on the subsidiary. While it is open the manager sees no end, so a child that closes its
 * descriptors, or reopens its terminal later, keeps a working one.
 */
export class SubsidiaryHold {
  readonly #backend: Backend;
  readonly #runtime: Runtime;
  #fd: number | undefined;
  #reopens = 0;

  constructor(backend: Backend, runtime: Runtime, subsidiary: number) {
    this.#backend = backend;
    this.#runtime = runtime;
    this.#take(subsidiary);
    if (!runtime.output.holdSubsidiary) this.close();
  }

  noteOutput(): void {
    this.#reopens = 0;
  }

  /** For an end while the child lives: there was no hold, or it was revoked. Returns whether reading can go on. */
  reopen(manager: number): boolean {
    if (this.#reopens++ >= REOPEN_LIMIT) return false;
    try {
      const fresh = this.#backend.openSubsidiary(manager);
      this.close();
      this.#take(fresh);
      return true;
    } catch {
      return false;
    }
  }

  /** Calls `done` once all that the child wrote can be read from the manager. */
  flush(done: () => void): void {
    const { closeAndFlush } = this.#runtime.output;
    const fd = closeAndFlush && this.#release();
    if (fd === undefined) done();
    else closeAndFlush?.(fd, done);
  }

  close(): void {
    const fd = this.#release();
    if (fd !== undefined) this.#backend.close(fd);
  }

  #take(fd: number): void {
    this.#fd = fd;
    this.#runtime.setHeld(fd, true);
  }

  #release(): number | undefined {
    const fd = this.#fd;
    this.#fd = undefined;
    if (fd !== undefined) this.#runtime.setHeld(fd, false);
    return fd;
  }
}
