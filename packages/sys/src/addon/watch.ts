import type { Watcher } from '@ptykit/api';
import { checked } from '../calls';
import { setImmediate } from '../timers';
import type { Addon } from './addon';

// Bun exports uv_poll_init, and aborts when it is called. Deno's imitation reports a descriptor only once.
const { bun, deno } = process.versions;
const isNode = bun === undefined && deno === undefined;
const alwaysPollThread = !isNode || process.env.PTYKIT_WATCHER === 'thread';
const READABLE = 1;
const LONGEST_RUN_SECONDS = 0.004;

/** `callback` keeps the caller's async context, and with it every AsyncLocalStorage. */
export function inThisContext<Args extends unknown[]>(callback: (...args: Args) => void): (...args: Args) => void {
  const { AsyncResource }: typeof import('node:async_hooks') = require('node:async_hooks');
  return AsyncResource.bind(callback, 'PTYKIT');
}

export class AddonWatcher implements Watcher {
  readonly #addon: Addon;
  /** `undefined` once stopped, since the number may soon be another watcher's. */
  #fd: number | undefined;
  #interest = 0;
  /** When it last stood aside for the event loop. `undefined` while it does. */
  #runStart: number | undefined = 0;

  constructor(addon: Addon, fd: number, onReady: (events: number) => void, usePollThread: boolean) {
    const listener = bun === undefined ? onReady : (events: number) => this.#callInRuns(onReady, events);
    // Only Node's napi_make_callback restores the context.
    checked(
      addon.watch(fd, isNode ? listener : inThisContext(listener), fd >= 0 && (usePollThread || alwaysPollThread)),
      'watch',
    );
    this.#addon = addon;
    this.#fd = fd;
  }

  setInterest(events: number): void {
    // A change costs system calls, and callers state their interest afresh after every event.
    if (events === this.#interest || this.#fd === undefined) return;
    this.#interest = events;
    if (this.#runStart !== undefined) this.#addon.setInterest(this.#fd, events);
  }

  setRef(keepAlive: boolean): void {
    if (this.#fd !== undefined) this.#addon.setRef(this.#fd, keepAlive);
  }

  stop(): void {
    if (this.#fd !== undefined) this.#addon.unwatch(this.#fd);
    this.#fd = undefined;
  }

  /** Bun runs the poll thread's calls until none is queued, and no timer meanwhile. Under a flood one always is. */
  #callInRuns(onReady: (events: number) => void, events: number): void {
    onReady(events);
    if (this.#fd === undefined || process.uptime() - (this.#runStart ?? 0) < LONGEST_RUN_SECONDS) return;
    this.#runStart = undefined;
    this.#addon.setInterest(this.#fd, 0);
    setImmediate(() => {
      this.#runStart = process.uptime();
      if (this.#fd !== undefined) this.#addon.setInterest(this.#fd, this.#interest);
    });
  }
}

/** Takes over a descriptor that was just opened, and closes it on `stop`. `undefined` if it failed, or cannot be watched. */
export function watchOwn(
  addon: Addon,
  fd: number,
  onReadable: () => void,
): Pick<Watcher, 'setRef' | 'stop'> | undefined {
  if (fd < 0) return undefined;
  let watcher: AddonWatcher;
  try {
    watcher = new AddonWatcher(addon, fd, onReadable, false);
  } catch {
    addon.close(fd);
    return undefined;
  }
  watcher.setInterest(READABLE);
  return {
    setRef: (keepAlive) => watcher.setRef(keepAlive),
    stop() {
      watcher.stop();
      addon.close(fd);
    },
  };
}
