import type { OnExit } from '@ptykit/api';
import type { SpawnedChild } from '../system';
import type { Addon } from './addon';
import { ChildSignal, type ExitWatcher } from './child-signal';
import { inThisContext, watchOwn } from './watch';

const SIGNALLED = 256;
/** Reported when other native code has reaped the child first, and taken its status with it. */
const STATUS_LOST = 255;

/** One child, from its start until it is reaped. */
class TrackedChild implements SpawnedChild {
  readonly pid: number;
  readonly #addon: Addon;
  readonly #childSignal: ChildSignal;
  readonly #onExit: OnExit;
  #watcher: ExitWatcher;
  #keepsAlive = true;
  /** Who needs the id to stay taken. The first is the child itself, until its exit has been reported. */
  #holders = 1;

  constructor(addon: Addon, childSignal: ChildSignal, pid: number, onExit: OnExit) {
    this.pid = pid;
    this.#addon = addon;
    this.#childSignal = childSignal;
    this.#onExit = onExit;
    this.#watcher = this.#watchPidfd() ?? this.#watchSignal();
  }

  readonly setRef = (keepAlive: boolean): void => {
    this.#keepsAlive = keepAlive;
    this.#watcher.setRef(keepAlive);
  };

  readonly retain = (): (() => void) | undefined => {
    if (this.#holders === 0) return undefined;
    this.#holders++;
    return () => this.#release();
  };

  #release(): void {
    if (this.#holders > 0 && --this.#holders === 0) this.#addon.reap(this.pid, false);
  }

  /** Reports the exit, if there has been one. */
  #check(): boolean {
    const peeked = this.#addon.peekExit(this.pid);
    // Where waitid is missing or refused, the id cannot be kept.
    const reaped = peeked !== undefined && peeked < 0;
    const status = reaped ? this.#addon.reap(this.pid, false) : peeked;
    if (status === undefined) return false;
    this.#watcher.stop();
    if (reaped) this.#holders = 0;
    try {
      if (status >= SIGNALLED) this.#onExit(null, status - SIGNALLED);
      else this.#onExit(status < 0 ? STATUS_LOST : status, null);
    } finally {
      this.#release();
    }
    return true;
  }

  #watchPidfd(): ExitWatcher | undefined {
    return watchOwn(this.#addon, this.#addon.pidfdOpen(this.pid), () => {
      if (this.#check()) return;
      // A tracer sees the exit first, and the pidfd is readable all that time. SIGCHLD comes when the tracer lets go.
      this.#watcher.stop();
      this.#watcher = this.#watchSignal();
      this.#watcher.setRef(this.#keepsAlive);
    });
  }

  #watchSignal(): ExitWatcher {
    // The signal's watcher is shared, and has the async context of whichever child came first.
    return this.#childSignal.watch(
      this.pid,
      inThisContext(() => void this.#check()),
    );
  }
}

/** Learns of exits from a pidfd for each child, or else from SIGCHLD. It waits for its own pids only. */
export class Exits {
  readonly #addon: Addon;
  readonly #childSignal: ChildSignal;

  constructor(addon: Addon) {
    this.#addon = addon;
    this.#childSignal = new ChildSignal(addon);
  }

  track(pid: number, onExit: OnExit): SpawnedChild {
    return new TrackedChild(this.#addon, this.#childSignal, pid, onExit);
  }
}
