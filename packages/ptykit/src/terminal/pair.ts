import { type Backend, type Ends, invalidValue } from '@ptykit/api';
import { Descriptor, type Owner } from './ownership';

/** Both ends of a terminal, from `openpty`. */
export interface PtyPair extends Ends, Disposable {
  /**
   * Closes whichever ends are still open, and destroys any stream on them. It does nothing once `spawn` has taken the
   * pair over.
   */
  close(): void;
}

export interface OwnedEnds {
  readonly manager: Descriptor;
  readonly subsidiary: Descriptor;
  readonly name: string;
}

const PAIR: Owner = { kind: 'pair' };

export function ownEnds(backend: Backend, { manager, subsidiary, name }: Ends): OwnedEnds {
  return { manager: new Descriptor(backend, manager), subsidiary: new Descriptor(backend, subsidiary), name };
}

export function closeEnds({ manager, subsidiary }: OwnedEnds): void {
  try {
    // The manager goes first: on BSD and illumos the subsidiary's last close waits for unread output.
    manager.takeAndClose();
  } finally {
    subsidiary.takeAndClose();
  }
}

export class OwnedPair implements PtyPair {
  readonly manager: number;
  readonly subsidiary: number;
  readonly name: string;
  readonly #ends: OwnedEnds;

  constructor(backend: Backend, ends: Ends) {
    this.manager = ends.manager;
    this.subsidiary = ends.subsidiary;
    this.name = ends.name;
    this.#ends = ownEnds(backend, ends);
    this.#ends.manager.handTo(PAIR);
    this.#ends.subsidiary.handTo(PAIR);
  }

  // Bound, so that it survives destructuring.
  readonly close = (): void => {
    if (this.#ends.manager.owner !== 'child') closeEnds(this.#ends);
  };

  [Symbol.dispose](): void {
    this.close();
  }

  /** The ends of a pair that `spawn` may take over. */
  static check(value: unknown, backend: Backend): OwnedEnds {
    const isFree = (end: Descriptor): boolean => end.backend === backend && end.fd >= 0 && end.owner === 'pair';
    if (value instanceof OwnedPair && isFree(value.#ends.manager) && isFree(value.#ends.subsidiary)) return value.#ends;
    throw invalidValue(
      'pty',
      'a pair from openpty() that is still open and not used by a stream or another spawn',
      value,
    );
  }
}
