import { constants } from 'node:os';
import type { AgentCalls, FrontCalls } from './calls';

/** As in agent/waiter.cc. */
const CHILD_SIGNAL_ID = 1;

interface Entry {
  readonly id: number;
  readonly onReady: (events: number) => void;
  readonly usePoll: boolean;
  interest: number;
}

/** The addon's watchers, over the agent's two sets of descriptors. */
export class Watchers {
  readonly #agent: AgentCalls;
  /** By descriptor. A negative one stands for SIGCHLD, which the agent always reports. */
  readonly #entries = new Map<number, Entry>();
  #lastId = CHILD_SIGNAL_ID;

  constructor(agent: AgentCalls) {
    this.#agent = agent;
  }

  /** The process lives as long as its session, and the worker's descriptors end with it, so nothing is ref'd or held. */
  readonly calls: FrontCalls = {
    watch: (fd, onReady, usePoll) => this.#watch(fd, onReady, usePoll),
    setInterest: (fd, events) => this.#setInterest(fd, events),
    unwatch: (fd) => {
      this.#setInterest(fd, 0);
      this.#entries.delete(fd);
    },
    setRef() {},
    setHeld() {},
    setHolding: () => false,
  };

  async dispatch(usePoll: boolean, ready: readonly (readonly [id: number, events: number])[]): Promise<void> {
    for (const [id, events] of ready) {
      for (const entry of [...this.#entries.values()]) {
        if (entry.id === id && events & entry.interest) entry.onReady(events & entry.interest);
      }
      // Node runs its queued ticks and promises after each callback.
      await new Promise(setImmediate);
    }
    this.#agent.resumeWatching(usePoll);
  }

  #watch(fd: number, onReady: Entry['onReady'], usePoll: boolean): number {
    if (this.#entries.has(fd)) return -constants.errno.EEXIST;
    const error = fd < 0 || usePoll ? 0 : this.#agent.checkWatchable(fd);
    const id = fd < 0 ? CHILD_SIGNAL_ID : ++this.#lastId;
    if (error === 0) this.#entries.set(fd, { id, onReady, usePoll, interest: 0 });
    return error;
  }

  #setInterest(fd: number, events: number): void {
    const entry = this.#entries.get(fd);
    if (entry === undefined || entry.interest === events) return;
    entry.interest = events;
    if (fd < 0 || this.#agent.setInterest(fd, events, entry.id, entry.usePoll) === 0) return;
    // libuv reports a kevent change that fails as an event, and the read or write then says what is wrong.
    setImmediate(() => this.#entries.get(fd) === entry && entry.interest !== 0 && entry.onReady(entry.interest));
  }
}
