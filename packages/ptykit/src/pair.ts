import { type Backend, type Ends, invalidValue } from '@ptykit/api';

/** Both ends of a terminal, from `openpty`. */
export interface PtyPair extends Ends, Disposable {
  /** Closes both ends. It does nothing a second time, or once `spawn` has taken the pair over. */
  close(): void;
}

export class OwnedPair implements PtyPair {
  readonly manager: number;
  readonly subsidiary: number;
  readonly name: string;
  /** `undefined` once the descriptors are closed or are somebody else's. */
  #backend: Backend | undefined;

  constructor(backend: Backend, { manager, subsidiary, name }: Ends) {
    this.manager = manager;
    this.subsidiary = subsidiary;
    this.name = name;
    this.#backend = backend;
  }

  // Bound, so that it survives destructuring.
  readonly close = (): void => {
    const backend = this.#backend;
    if (backend === undefined) return;
    this.#backend = undefined;
    try {
      // The manager goes first: on BSD and illumos the subsidiary's last close waits for unread output.
      backend.close(this.manager);
    } finally {
      backend.close(this.subsidiary);
    }
  };

  [Symbol.dispose](): void {
    this.close();
  }

  static check(value: unknown, backend: Backend): OwnedPair {
    if (value instanceof OwnedPair && value.#backend === backend) return value;
    throw invalidValue('pty', 'a pair from openpty() that is still open and not used by another spawn', value);
  }

  /** The descriptors are the caller's from here on. */
  static release(pair: OwnedPair): void {
    pair.#backend = undefined;
  }
}
