const EMPTY = Buffer.alloc(0);

/** How far back a pattern can match. */
export const WINDOW = 64 * 1024;
/** Kept before the window, so that `^`, `\b` and lookbehind see what really came before it. */
export const CONTEXT = 1024;
const CAPACITY = WINDOW + CONTEXT;

/** The last bytes of a stream. It takes memory only as they come. */
export class RecentBytes {
  #ring = EMPTY;
  #total = 0;

  /** How many bytes there have been, kept or not. */
  get total(): number {
    return this.#total;
  }

  append(bytes: Buffer): void {
    const total = this.#total + bytes.length;
    if (total > this.#ring.length && this.#ring.length < CAPACITY) {
      // Not from Node's pool, where a long-lived terminal would pin its neighbours.
      const grown = Buffer.allocUnsafeSlow(Math.min(CAPACITY, Math.max(64, total * 2)));
      grown.set(this.#ring);
      this.#ring = grown;
    }
    const kept = bytes.length > CAPACITY ? bytes.subarray(bytes.length - CAPACITY) : bytes;
    const at = (total - kept.length) % CAPACITY;
    const room = CAPACITY - at;
    if (kept.length <= room) {
      this.#ring.set(kept, at);
    } else {
      this.#ring.set(kept.subarray(0, room), at);
      this.#ring.set(kept.subarray(room), 0);
    }
    this.#total = total;
  }

  /** What is still kept of the bytes from `offset` on, oldest first. */
  since(offset: number): Buffer {
    const length = Math.min(this.#total - offset, CAPACITY);
    const end = this.#total % CAPACITY;
    if (length <= end) return this.#ring.subarray(end - length, end);
    return Buffer.concat([this.#ring.subarray(CAPACITY - (length - end)), this.#ring.subarray(0, end)]);
  }
}
