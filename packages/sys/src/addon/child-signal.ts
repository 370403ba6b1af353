import type { Watcher } from '@ptykit/api';
import { clearInterval, clearTimeout, setImmediate, setInterval, setTimeout } from '../timers';
import type { Addon } from './addon';
import { AddonWatcher } from './watch';

const READABLE = 1;
const CHILD_SIGNAL = -1;
/** Up to this many, each child is asked at every signal. */
const FEW_CHILDREN = 16;
const SWEEP_AFTER_MS = 250;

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
