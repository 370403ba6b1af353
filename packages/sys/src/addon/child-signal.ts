import timers from 'node:timers';
import type { Watcher } from '@ptykit/api';
import type { Addon } from './addon';
import { AddonWatcher } from './watch';

// Taken at load. jsdom removes or replaces the globals, and a test's fake timers never fire.
const { setImmediate, setInterval, clearInterval } = timers;

const READABLE = 1;
const CHILD_SIGNAL = -1;

export type ExitWatcher = Pick<Watcher, 'setRef' | 'stop'>;

function watchSignal(addon: Addon, onSignal: () => void): ExitWatcher {
  if (process.versions.bun === undefined && process.versions.deno === undefined) {
    const watcher = new AddonWatcher(addon, CHILD_SIGNAL, onSignal, false);
    watcher.setInterest(READABLE);
    return watcher;
  }
  // These runtimes have no uv_signal, and a signal listener does not keep them alive. This timer is due in 24 days.
  const keepAlive = setInterval(onSignal, 2 ** 31 - 1);
  process.on('SIGCHLD', onSignal);
  return {
    setRef: (referenced) => void (referenced ? keepAlive.ref() : keepAlive.unref()),
    stop() {
      clearInterval(keepAlive);
      process.off('SIGCHLD', onSignal);
    },
  };
}

/** A thread's one SIGCHLD watcher, which lasts while anybody listens. */
export class ChildSignal {
  readonly #addon: Addon;
  readonly #listeners = new Set<() => void>();
  readonly #keepingAlive = new Set<() => void>();
  #watcher: ExitWatcher | undefined;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  /** `listener` is called whenever any child may have exited. */
  watch(listener: () => void): ExitWatcher {
    if (this.#watcher === undefined) {
      this.#watcher = watchSignal(this.#addon, () => this.#notify());
      // The child may have exited before the handler was in place.
      setImmediate(() => this.#notify());
    }
    this.#listeners.add(listener);
    const setRef = (keepAlive: boolean): void => {
      if (keepAlive && this.#listeners.has(listener)) this.#keepingAlive.add(listener);
      else this.#keepingAlive.delete(listener);
      this.#watcher?.setRef(this.#keepingAlive.size > 0);
    };
    setRef(true);
    return {
      setRef,
      stop: () => {
        this.#listeners.delete(listener);
        setRef(false);
        if (this.#listeners.size > 0) return;
        this.#watcher?.stop();
        this.#watcher = undefined;
      },
    };
  }

  #notify(): void {
    try {
      for (const listener of [...this.#listeners]) listener();
    } catch (error) {
      // One signal can stand for many exits, so no other is coming for the rest.
      setImmediate(() => this.#notify());
      throw error;
    }
  }
}
