import type { Backend } from '@ptykit/api';

/** Who has the duty of closing a descriptor. */
export interface Owner {
  readonly kind: 'pair' | 'stream' | 'child';
  /** Somebody else is closing it, so the owner must stop using it now. */
  evict?(): void;
}

const tables = new WeakMap<Backend, Map<number, Descriptor>>();

function tableOf(backend: Backend): Map<number, Descriptor> {
  let table = tables.get(backend);
  if (table === undefined) {
    table = new Map();
    tables.set(backend, table);
  }
  return table;
}

/**
 * One open descriptor and its one owner. A number is reused and this object is not, so whoever keeps the object can
 * never close a successor.
 */
export class Descriptor {
  readonly backend: Backend;
  #fd: number;
  #owner: Owner | undefined;

  /** For a number that has just been opened. */
  constructor(backend: Backend, fd: number) {
    Descriptor.forget(backend, fd);
    this.backend = backend;
    this.#fd = fd;
  }

  /** For a number from the user, which may have an owner already. */
  static of(backend: Backend, fd: number): Descriptor {
    return tableOf(backend).get(fd) ?? new Descriptor(backend, fd);
  }

  /** The kernel has given out `fd` anew. A record of it is of one that was closed behind our back, as by `fs.close`. */
  static forget(backend: Backend, fd: number): number {
    const stale = tableOf(backend).get(fd);
    if (stale !== undefined) {
      stale.release();
      stale.#owner?.evict?.();
    }
    return fd;
  }

  /** -1 once closed. */
  get fd(): number {
    return this.#fd;
  }

  /** The last owner, once it is closed. */
  get owner(): Owner['kind'] | undefined {
    return this.#owner?.kind;
  }

  handTo(owner: Owner): void {
    this.#owner = owner;
    tableOf(this.backend).set(this.#fd, this);
  }

  /** For the owner. It does nothing a second time. */
  close(): void {
    if (this.#fd >= 0) this.backend.close(this.release());
  }

  /** For anybody else. The owner is told first. */
  takeAndClose(): void {
    if (this.#fd >= 0) this.#owner?.evict?.();
    this.close();
  }

  /** For an owner that has another way to close it. Returns the number, which is the caller's from here on. */
  release(): number {
    const fd = this.#fd;
    this.#fd = -1;
    tableOf(this.backend).delete(fd);
    return fd;
  }
}
