import type { Readiness, Runtime, Transfer, Watcher } from '@ptykit/api';
import { clearTimeout, setTimeout } from '../timers';
import { afterEachWatch } from './watch-end';

const READABLE = 1;
const WRITABLE = 2;
/** The wait doubles from the one to the other while nothing is taken. */
const FIRST_RETRY_MS = 1;
const SLOWEST_RETRY_MS = 250;

/** Writes no more than the terminal can take, which is less than the kernel would accept. */
export type PacedWrite = (bytes: Uint8Array) => Transfer;

/** Tells a waiting writer to try again whenever output arrives, and on a timer. */
class RetryingWatcher implements Watcher {
  readonly pacedWrite: PacedWrite | undefined;
  readonly #kernel: Watcher;
  readonly #onReady: (events: Readiness) => void;
  #interest = 0;
  #keepsAlive = true;
  #delayMs = FIRST_RETRY_MS;
  #timer: NodeJS.Timeout | undefined;

  constructor(runtime: Runtime, fd: number, onReady: (events: Readiness) => void, pacedWrite: PacedWrite | undefined) {
    this.pacedWrite = pacedWrite;
    this.#onReady = onReady;
    this.#kernel = runtime.watch(fd, (events) => onReady(events | (this.#interest & WRITABLE)));
  }

  setInterest(events: Readiness): void {
    this.#interest = events;
    // The kernel would call a paced descriptor writable all the time.
    this.#kernel.setInterest(this.pacedWrite === undefined ? events : events & READABLE);
    if ((events & WRITABLE) === 0) this.startOver();
    else if (this.#timer === undefined) this.#wait();
  }

  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    this.#kernel.setRef(keepAlive);
    if (keepAlive) this.#timer?.ref();
    else this.#timer?.unref();
  }

  stop(): void {
    this.#interest = 0;
    this.startOver();
    this.#kernel.stop();
  }

  startOver(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#delayMs = FIRST_RETRY_MS;
    if (this.#interest & WRITABLE) this.#wait();
  }

  #wait(): void {
    this.#timer = setTimeout(() => {
      this.#delayMs = Math.min(2 * this.#delayMs, SLOWEST_RETRY_MS);
      this.#wait();
      this.#onReady(WRITABLE);
    }, this.#delayMs);
    if (!this.#keepsAlive) this.#timer.unref();
  }
}

/** For a kernel that does not always say when there is room to write again. */
export function retryingWrites(runtime: Runtime, pace?: (fd: number) => PacedWrite | undefined): Runtime {
  const watchers = new Map<number, RetryingWatcher>();
  const retrying: Runtime = {
    ...runtime,
    watch(fd, onReady) {
      const watcher = new RetryingWatcher(runtime, fd, onReady, pace?.(fd));
      watchers.set(fd, watcher);
      return watcher;
    },
    write(fd, bytes) {
      const watcher = watchers.get(fd);
      const transfer = watcher?.pacedWrite?.(bytes) ?? runtime.write(fd, bytes);
      if (transfer.count > 0) watcher?.startOver();
      return transfer;
    },
  };
  return afterEachWatch(retrying, (fd) => watchers.delete(fd));
}
