const EMPTY = Buffer.alloc(0);

/** The last `capacity` bytes of a stream. It takes memory only as they come. */
export class RecentBytes {
  readonly #capacity: number;
  #ring = EMPTY;
  /** Bytes appended since the last `take`, kept or not. */
  #total = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get overflowed(): boolean {
    return this.#total > this.#capacity;
  }

  append(bytes: Buffer): void {
    const capacity = this.#capacity;
    const total = this.#total + bytes.length;
    if (total > this.#ring.length && this.#ring.length < capacity) {
      // Not from Node's pool, where a long-lived terminal would pin its neighbours.
      const grown = Buffer.allocUnsafeSlow(Math.min(capacity, Math.max(64, total * 2)));
      grown.set(this.#ring);
      this.#ring = grown;
    }
    const kept = bytes.length > capacity ? bytes.subarray(bytes.length - capacity) : bytes;
    const at = (total - kept.length) % capacity;
    const room = capacity - at;
    if (kept.length <= room) {
      this.#ring.set(kept, at);
    } else {
      this.#ring.set(kept.subarray(0, room), at);
      this.#ring.set(kept.subarray(room), 0);
    }
    this.#total = total;
  }

  /** Returns what is kept, oldest first, and starts afresh. */
  take(): Buffer {
    const ring = this.#ring;
    const at = this.#total % this.#capacity;
    const bytes = this.overflowed
      ? Buffer.concat([ring.subarray(at), ring.subarray(0, at)])
      : ring.subarray(0, this.#total);
    this.#ring = EMPTY;
    this.#total = 0;
    return bytes;
  }
}
