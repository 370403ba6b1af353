import type { OnExit, Watcher } from '@ptykit/api';
import type { SpawnedChild } from '../system';
import type { Addon } from './addon';
import { AddonWatcher } from './watch';

const READABLE = 1;
const CHILD_SIGNAL = -1;
const SIGNALLED = 256;
/** Reported when other native code has reaped the child first, and taken its status with it. */
const STATUS_LOST = 255;

function report(status: number, onExit: OnExit): void {
  if (status >= SIGNALLED) onExit(null, status - SIGNALLED);
  else onExit(status < 0 ? STATUS_LOST : status, null);
}

function watchChildSignal(addon: Addon, onSignal: () => void): Pick<Watcher, 'setRef' | 'stop'> {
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

/** Learns of exits from a pidfd for each child, or else from SIGCHLD. It waits for its own pids only. */
export class Exits {
  readonly #addon: Addon;
  readonly #bySignal = new Map<number, OnExit>();
  readonly #keepingAlive = new Set<number>();
  #signalWatcher: Pick<Watcher, 'setRef' | 'stop'> | undefined;

  constructor(addon: Addon) {
    this.#addon = addon;
  }

  track(pid: number, onExit: OnExit): SpawnedChild {
    return this.#trackByPidfd(pid, onExit) ?? this.#trackBySignal(pid, onExit);
  }

  #trackByPidfd(pid: number, onExit: OnExit): SpawnedChild | undefined {
    const addon = this.#addon;
    const pidfd = addon.pidfdOpen(pid);
    if (pidfd < 0) return undefined;
    let watcher: Watcher;
    const onReadable = (): void => {
      const status = addon.reap(pid, false);
      if (status === undefined) return;
      watcher.stop();
      addon.close(pidfd);
      report(status, onExit);
    };
    try {
      watcher = new AddonWatcher(addon, pidfd, onReadable, false);
    } catch {
      addon.close(pidfd);
      return undefined;
    }
    watcher.setInterest(READABLE);
    return { pid, setRef: (keepAlive) => watcher.setRef(keepAlive) };
  }

  #trackBySignal(pid: number, onExit: OnExit): SpawnedChild {
    if (this.#signalWatcher === undefined) {
      this.#signalWatcher = watchChildSignal(this.#addon, () => this.#reapExited());
      // The child may have exited before the handler was in place.
      setImmediate(() => this.#reapExited());
    }
    this.#bySignal.set(pid, onExit);
    const setRef = (keepAlive: boolean): void => {
      if (this.#bySignal.get(pid) !== onExit) return;
      if (keepAlive) this.#keepingAlive.add(pid);
      else this.#keepingAlive.delete(pid);
      this.#signalWatcher?.setRef(this.#keepingAlive.size > 0);
    };
    setRef(true);
    return { pid, setRef };
  }

  #reapExited(): void {
    try {
      for (const [pid, onExit] of [...this.#bySignal]) {
        const status = this.#addon.reap(pid, false);
        if (status === undefined) continue;
        this.#bySignal.delete(pid);
        this.#keepingAlive.delete(pid);
        report(status, onExit);
      }
    } catch (error) {
      // A listener threw. One signal can stand for many exits, so no other is coming for the rest.
      setImmediate(() => this.#reapExited());
      throw error;
    } finally {
      this.#signalWatcher?.setRef(this.#keepingAlive.size > 0);
      if (this.#bySignal.size === 0) {
        this.#signalWatcher?.stop();
        this.#signalWatcher = undefined;
      }
    }
  }
}
