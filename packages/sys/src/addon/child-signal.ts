import type { Watcher } from '@ptykit/api';
import { clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from '../timers';
import type { Addon } from './addon';
import { AddonWatcher } from './watch';

const READABLE = 1;
const CHILD_SIGNAL = -1;
/** Up to this many, each child is asked at every signal. */
const FEW_CHILDREN = 16;
const SWEEP_AFTER_MS = 250;
const LOOK_MS = 10;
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

function watchSignal(addon: Addon, onSignal: () => void): ExitWatcher {
  if (process.versions.bun === undefined && process.versions.deno === undefined) {
    const watcher = new AddonWatcher(addon, CHILD_SIGNAL, onSignal, false);
    watcher.setInterest(READABLE);
    return watcher;
  }
  if (!canListen()) return watchTimer(onSignal, LOOK_MS);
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

/** A thread's one SIGCHLD watcher, which lasts while anybody listens. */
export class ChildSignal {
  readonly #addon: Addon;
  readonly #listeners = new Map<number, () => void>();
  readonly #keepingAlive = new Set<number>();
  #watcher: ExitWatcher | undefined;
  #sweep: NodeJS.Timeout | undefined;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  /** `listener` is called whenever that child may have exited. */
  watch(pid: number, listener: () => void): ExitWatcher {
    if (this.#watcher === undefined) {
      this.#watcher = watchSignal(this.#addon, () => this.#onSignal());
      // The child may have exited before the handler was in place.
      setImmediate(() => this.#notify(() => this.#askEach()));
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
        clearTimeout(this.#sweep);
        this.#sweep = undefined;
      },
    };
  }

  #onSignal(): void {
    this.#notify(() => (this.#listeners.size > FEW_CHILDREN ? this.#askKernel() : this.#askEach()));
  }

  #askEach(): void {
    for (const listener of [...this.#listeners.values()]) listener();
  }

  /** Asking each of many children at each of their exits would cost the square of their number. */
  #askKernel(): void {
    for (let last = 0, pid = this.#addon.anyExited(); pid !== 0; last = pid, pid = this.#addon.anyExited()) {
      const listener = this.#listeners.get(pid);
      // A zombie that stays, or is somebody else's, hides those behind it.
      if (listener === undefined || pid === last) {
        this.#askEach();
        return;
      }
      listener();
    }
    if (this.#listeners.size === 0) return;
    // A child that other native code has reaped leaves no zombie to find.
    this.#sweep ??= setTimeout(() => {
      this.#sweep = undefined;
      this.#notify(() => this.#askEach());
    }, SWEEP_AFTER_MS).unref();
  }

  #notify(ask: () => void): void {
    try {
      ask();
    } catch (error) {
      // One signal can stand for many exits, so no other is coming for the rest.
      setImmediate(() => this.#notify(ask));
      throw error;
    }
  }
}
