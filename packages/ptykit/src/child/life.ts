/**
 * - `running`: the child lives, and its terminal is open.
 * - `hungUp`: the child lives, and we have closed its terminal.
 * - `draining`: it has exited, and what it wrote is on its way into the stream.
 * - `lingering`: all of that has arrived, and its descendants may still write.
 * - `closed`: it is over.
 */
export type State = 'running' | 'hungUp' | 'draining' | 'lingering' | 'closed';
export type Event = 'hangUp' | 'exit' | 'linger' | 'finish';

/** An event that a state does not list changes nothing. */
const TRANSITIONS: Readonly<Record<State, Partial<Record<Event, State>>>> = {
  running: { hangUp: 'hungUp', exit: 'draining' },
  hungUp: { exit: 'draining' },
  draining: { linger: 'lingering', finish: 'closed' },
  lingering: { hangUp: 'closed', finish: 'closed' },
  closed: {},
};

/** The states of a child, and the only code that moves between them. */
export class Life {
  readonly #onEnter: (state: State) => void;
  #state: State = 'running';

  /** `onEnter` does a state's work. The state is committed first, since that work calls users, who call back. */
  constructor(onEnter: (state: State) => void) {
    this.#onEnter = onEnter;
  }

  get state(): State {
    return this.#state;
  }

  get hasExited(): boolean {
    return this.#state !== 'running' && this.#state !== 'hungUp';
  }

  on(event: Event): void {
    const next = TRANSITIONS[this.#state][event];
    if (next === undefined) return;
    this.#state = next;
    this.#onEnter(next);
  }
}
