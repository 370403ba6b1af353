import { Backoff, type ProcessEntry, type SessionListing } from '@ptykit/api';
import type { WholeRuntime } from '../runtime';
import { setImmediate } from '../timers';

const SLOWEST_POLL_MS = 50;
/** The group ids in a listing can be reused, so an older one is not trusted. */
const LONGEST_SHARED_SECONDS = 0.02;

type Poller = (members: ProcessEntry[] | null) => void;

const byRuntime = new WeakMap<WholeRuntime, SharedListings>();

/**
 * A listing visits every process on the system, so all the terminations that need one at a time share it. It may leave
 * out the sessions' leaders, which are signalled and waited for anyway.
 */
export class SharedListings {
  readonly #runtime: WholeRuntime;
  /** With the session that each is for. */
  readonly #pollers = new Map<Poller, number>();
  readonly #backoff = new Backoff(() => this.#poll(), SLOWEST_POLL_MS, true);
  #pollIsDue = false;
  /** What was listed in this iteration of the event loop. The first caller lists only its own session. */
  #latest: { all?: SessionListing; expires: number } | undefined;

  private constructor(runtime: WholeRuntime) {
    this.#runtime = runtime;
  }

  static of(runtime: WholeRuntime): SharedListings {
    const listings = byRuntime.get(runtime) ?? new SharedListings(runtime);
    byRuntime.set(runtime, listings);
    return listings;
  }

  /** For a first signal, which is sent before `terminate()` returns. */
  now(session: number): ProcessEntry[] | null {
    if (this.#latest === undefined) {
      this.#latest = { expires: 0 };
      setImmediate(() => (this.#latest = undefined));
      return this.#runtime.sessionMembers(session);
    }
    if (process.uptime() > this.#latest.expires) {
      this.#latest = {
        all: this.#runtime.listSessions((id, pid) => pid !== id),
        expires: process.uptime() + LONGEST_SHARED_SECONDS,
      };
    }
    return this.#latest.all?.(session) ?? null;
  }

  /** Nothing announces the end of a process that is not our child. So `poller` is called soon, and then ever less often. */
  start(session: number, poller: Poller): void {
    this.#pollers.set(poller, session);
    this.#backoff.reset();
    if (!this.#pollIsDue) setImmediate(() => this.#poll());
    this.#pollIsDue = true;
  }

  stop(poller: Poller): void {
    this.#pollers.delete(poller);
  }

  #poll(): void {
    this.#pollIsDue = false;
    const pollers = [...this.#pollers];
    const wanted = new Set(this.#pollers.values());
    let listings: (ProcessEntry[] | null)[] = [];
    try {
      const membersOf = this.#runtime.listSessions((id, pid) => pid !== id && wanted.has(id));
      listings = pollers.map(([, session]) => membersOf(session));
    } catch {
      // No descriptor is left to list with. The next poll tries again.
    }
    for (const [index, members] of listings.entries()) pollers[index]?.[0](members);
    if (this.#pollers.size > 0) this.#backoff.schedule();
  }
}
