import { READABLE, type Watcher } from '@ptykit/api';
import { hasCode } from '../errors';
import { clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from '../timers';
import type { Addon } from './addon';
import { AddonWatcher, isNode } from './watch';

/** Up to this many, each child is checked at every signal. */
const FEW_CHILDREN = 16;
const RECHECK_AFTER_MS = 250;
const POLL_INTERVAL_MS = 10;
const NEVER_MS = 2 ** 31 - 1;

export type ExitWatcher = Pick<Watcher, 'setRef' | 'stop'>;

/**
 * Bun gives signals to its main thread alone. On Linux without a pidfd it also needs SIGCHLD for its own children, and a
 * listener and Bun's handler replace each other.
 */
function canListen(): boolean {
  if (process.versions.bun === undefined) return true;
  const { isMainThread }: typeof import('node:worker_threads') = require('node:worker_threads');
  return isMainThread && process.platform !== 'linux';
}

function watchTimer(onTime: () => void, intervalMs: number): ExitWatcher {
  const timer = setInterval(onTime, intervalMs);
  return { setRef: (referenced) => void (referenced ? timer.ref() : timer.unref()), stop: () => clearInterval(timer) };
}

/** Several copies of this module can share one addon, as under jest, so each takes the first negative key that is free. */
function watchWithLibuv(addon: Addon, onSignal: () => void): ExitWatcher {
  for (let key = -1; ; key--) {
    try {
      const watcher = new AddonWatcher(addon, key, onSignal, false);
      watcher.setInterest(READABLE);
      return watcher;
    } catch (error) {
      if (!hasCode(error, 'EEXIST')) throw error;
    }
  }
}

function watchSignal(addon: Addon, onSignal: () => void): ExitWatcher {
  if (isNode) return watchWithLibuv(addon, onSignal);
  if (!canListen()) return watchTimer(onSignal, POLL_INTERVAL_MS);
  // These runtimes have no uv_signal, and a signal listener does not keep them alive.
  const keepAlive = watchTimer(onSignal, NEVER_MS);
  process.on('SIGCHLD', onSignal);
  return {
    setRef: keepAlive.setRef,
    stop() {
      keepAlive.stop();
      process.off('SIGCHLD', onSignal);
    },
  };
}

/** One SIGCHLD watcher for many children, which lasts while any of them is watched. */
export class ChildSignal {
  readonly #addon: Addon;
  readonly #listeners = new Map<number, () => void>();
  readonly #keepingAlive = new Set<number>();
  #watcher: ExitWatcher | undefined;
  #recheck: NodeJS.Timeout | undefined;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  /** `listener` is called whenever that child may have exited. */
  watch(pid: number, listener: () => void): ExitWatcher {
    if (this.#watcher === undefined) {
      this.#watcher = watchSignal(this.#addon, () => this.#onSignal());
      // The child may have exited before the handler was in place.
      setImmediate(() => this.#notify(() => this.#checkEach()));
    }
    this.#listeners.set(pid, listener);
    // Once the child is reaped, its pid may be another's.
    const listens = (): boolean => this.#listeners.get(pid) === listener;
    const setRef = (keepAlive: boolean): void => {
      if (!listens()) return;
      if (keepAlive) this.#keepingAlive.add(pid);
      else this.#keepingAlive.delete(pid);
      this.#watcher?.setRef(this.#keepingAlive.size > 0);
    };
    setRef(true);
    return {
      setRef,
      stop: () => {
        if (!listens()) return;
        setRef(false);
        this.#listeners.delete(pid);
        if (this.#listeners.size > 0) return;
        this.#watcher?.stop();
        this.#watcher = undefined;
        clearTimeout(this.#recheck);
        this.#recheck = undefined;
      },
    };
  }

  #onSignal(): void {
    this.#notify(() => (this.#listeners.size > FEW_CHILDREN ? this.#checkZombies() : this.#checkEach()));
  }

  #checkEach(): void {
    for (const listener of [...this.#listeners.values()]) listener();
  }

  /** Checking each of many children at each of their exits would cost the square of their number. */
  #checkZombies(): void {
    for (let last = 0, pid = this.#addon.anyExited(); pid !== 0; last = pid, pid = this.#addon.anyExited()) {
      const listener = this.#listeners.get(pid);
      // A zombie that stays, or is somebody else's, hides those behind it.
      if (listener === undefined || pid === last) {
        this.#checkEach();
        return;
      }
      listener();
    }
    if (this.#listeners.size === 0) return;
    // A child that other native code has reaped leaves no zombie to find.
    this.#recheck ??= setTimeout(() => {
      this.#recheck = undefined;
      this.#notify(() => this.#checkEach());
    }, RECHECK_AFTER_MS).unref();
  }

  #notify(check: () => void): void {
    try {
      check();
    } catch (error) {
      // One signal can stand for many exits, so no other is coming for the rest.
      setImmediate(() => this.#notify(check));
      throw error;
    }
  }
}
