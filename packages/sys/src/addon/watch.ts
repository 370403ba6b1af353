import { READABLE, type Watcher } from '@ptykit/api';
import { checked } from '../calls';
import { setImmediate } from '../timers';
import type { Addon } from './addon';

// Bun exports uv_poll_init, and aborts when it is called. Deno's imitation reports a descriptor only once.
const { bun, deno } = process.versions;
export const isNode: boolean = bun === undefined && deno === undefined;
const alwaysPoll = process.env.PTYKIT_WATCHER === 'poll';
const onThread = !isNode || process.env.PTYKIT_WATCHER === 'thread';
const YIELD_AFTER_SECONDS = 0.004;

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
  /** When watching last resumed after yielding to the event loop. `undefined` while it is yielding. */
  #resumedAt: number | undefined = 0;

  constructor(addon: Addon, fd: number, onReady: (events: number) => void, usePoll: boolean) {
    const listener = bun === undefined ? onReady : (events: number) => this.#callAndYield(onReady, events);
    // Only Node's napi_make_callback restores the context.
    checked(addon.watch(fd, isNode ? listener : inThisContext(listener), usePoll || alwaysPoll, onThread), 'watch');
    this.#addon = addon;
    this.#fd = fd;
  }

  setInterest(events: number): void {
    // A change costs system calls, and callers state their interest afresh after every event.
    if (events === this.#interest || this.#fd === undefined) return;
    this.#interest = events;
    if (this.#resumedAt !== undefined) this.#addon.setInterest(this.#fd, events);
  }

  setRef(keepAlive: boolean): void {
    if (this.#fd !== undefined) this.#addon.setRef(this.#fd, keepAlive);
  }

  stop(): void {
    if (this.#fd !== undefined) this.#addon.unwatch(this.#fd);
    this.#fd = undefined;
  }

  /** Bun fires no timer while a call from the watcher thread is queued, and under a flood one always is. */
  #callAndYield(onReady: (events: number) => void, events: number): void {
    onReady(events);
    if (this.#fd === undefined || process.uptime() - (this.#resumedAt ?? 0) < YIELD_AFTER_SECONDS) return;
    this.#resumedAt = undefined;
    this.#addon.setInterest(this.#fd, 0);
    setImmediate(() => {
      this.#resumedAt = process.uptime();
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
