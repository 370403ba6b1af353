import { Backoff, READABLE, type Readiness, type Runtime, type Transfer, type Watcher, WRITABLE } from '@ptykit/api';
import { afterEachWatch } from './watch-end';

const SLOWEST_RETRY_MS = 250;

/** Writes no more than the terminal can take, which is less than the kernel would accept. */
export type PacedWrite = (bytes: Uint8Array) => Transfer;

/** Tells a waiting writer to try again whenever output arrives, and on a timer. */
class RetryingWatcher implements Watcher {
  readonly pacedWrite: PacedWrite | undefined;
  readonly #kernel: Watcher;
  readonly #retry: Backoff;
  #interest = 0;

  constructor(runtime: Runtime, fd: number, onReady: (events: Readiness) => void, pacedWrite: PacedWrite | undefined) {
    this.pacedWrite = pacedWrite;
    this.#kernel = runtime.watch(fd, (events) => onReady(events | (this.#interest & WRITABLE)));
    const retry = (): void => {
      this.#retry.schedule();
      onReady(WRITABLE);
    };
    this.#retry = new Backoff(retry, SLOWEST_RETRY_MS, true);
  }

  setInterest(events: Readiness): void {
    this.#interest = events;
    // The kernel would call a paced descriptor writable all the time.
    this.#kernel.setInterest(this.pacedWrite === undefined ? events : events & READABLE);
    if (events & WRITABLE) this.#retry.schedule();
    else this.#retry.reset();
  }

  setRef(keepAlive: boolean): void {
    this.#kernel.setRef(keepAlive);
    this.#retry.setRef(keepAlive);
  }

  stop(): void {
    this.#retry.reset();
    this.#kernel.stop();
  }

  onProgress(): void {
    this.#retry.reset();
    if (this.#interest & WRITABLE) this.#retry.schedule();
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
      if (transfer.count > 0) watcher?.onProgress();
      return transfer;
    },
  };
  return afterEachWatch(retrying, (fd) => watchers.delete(fd));
}
