import type { Readable } from 'node:stream';
import type { Transfer } from '@ptykit/api';
import type { WholeRuntime } from '../runtime';
import type { Descriptor } from '../terminal/ownership';
import { Batching } from './batching';
import { CallbackDelivery, type Delivery, StreamDelivery } from './delivery';
import type { PtyStreamOptions } from './options';
import { LARGEST_READ, nextReadSize, noteWrite } from './read-size';

/** More than a terminal can hold. What comes after that is from a descendant, who could go on for ever. */
export const DRAIN_LIMIT = 2 * 1024 * 1024;
/** How much output a wait lets pile up for a reader who has not come yet. */
const UNREAD_LIMIT = 64 * 1024 * 1024;

/** Shared by the terminals of this thread. A read takes it until its bytes are delivered, since a listener can read too. */
let spareBuffer: Buffer | undefined;

export interface ReadEvents {
  /** Comes before the stream sees `bytes`, which are valid only during the call. */
  onOutput?(bytes: Buffer): void;
  /** Output is waiting, and reading has stopped because none is wanted. */
  onStall?(): void;
  /** A read has said that the other side is done, and reading has stopped. */
  onEnd(): void;
}

/** The reading side of a stream, and the one place that decides whether to read now. */
export class Reader {
  /** How many bytes to read for a consumer who wants none. Infinity overrules everything that would stop reading. */
  readAhead = 0;
  /** Waits need output even if nothing reads the stream, and a screen that is `behind` can take no more. */
  waits: { readonly pending: boolean; readonly behind: boolean; onOverflow(): void } | undefined;
  readonly #descriptor: Descriptor;
  readonly #runtime: WholeRuntime;
  readonly #events: ReadEvents;
  readonly #onChange: () => void;
  readonly #batching: Batching | undefined;
  #stream!: Readable;
  #delivery!: Delivery;
  #reading = false;
  #ended = false;
  #keepsAlive = true;

  /** `onChange` is called whenever `watching` may have changed. */
  constructor(descriptor: Descriptor, runtime: WholeRuntime, events: ReadEvents, batch: boolean, onChange: () => void) {
    this.#descriptor = descriptor;
    this.#runtime = runtime;
    this.#events = events;
    this.#onChange = onChange;
    this.#batching = batch ? new Batching(runtime, () => this.onReadable(), onChange) : undefined;
  }

  connect(stream: Readable, onread: PtyStreamOptions['onread']): void {
    this.#stream = stream;
    this.#delivery = onread ? new CallbackDelivery(stream, onread) : new StreamDelivery(stream);
  }

  get watching(): boolean {
    return this.#reading && this.#batching?.delaying !== true;
  }

  /** The stream has been told that nothing more is coming. */
  get ended(): boolean {
    return this.#ended;
  }

  get keepsAlive(): boolean {
    return this.#keepsAlive;
  }

  get wantsOutput(): boolean {
    if (this.#ended || (this.waits?.behind && this.readAhead !== Number.POSITIVE_INFINITY)) return false;
    const { hungry, backlog } = this.#delivery;
    return hungry || backlog < this.readAhead || (this.#onlyWaitsRead && backlog < UNREAD_LIMIT);
  }

  /** Output may be waiting in the kernel, because nobody wants it yet. */
  get stalled(): boolean {
    return !this.#reading && !this.wantsOutput;
  }

  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    this.#batching?.cancel();
  }

  /** The stream's consumer wants more. */
  demand(): void {
    this.#delivery.demand();
    if (!this.#ended) this.start();
  }

  start(): void {
    if (this.#reading || this.#descriptor.fd < 0) return;
    this.#reading = true;
    this.#onChange();
  }

  stop(): void {
    this.#reading = false;
    this.#batching?.cancel();
    this.#onChange();
  }

  /** What has been read stays in the stream. */
  end(): void {
    if (this.#ended || this.#stream.destroyed) return;
    this.#ended = true;
    this.#delivery.end();
  }

  /** The answer to input must not be delayed. */
  onInput(length: number): void {
    noteWrite(this.#descriptor.fd, length);
    if (this.#batching === undefined) Batching.cancelAll();
    else this.#batching.cancel();
  }

  /** Reads what the kernel holds, wanted or not, up to `limit`. Returns whether the other side is done. */
  drain(limit: number = DRAIN_LIMIT): boolean {
    this.#batching?.cancel();
    for (let total = 0; total < limit && this.#descriptor.fd >= 0; total += LARGEST_READ) {
      const { state } = this.#read(Math.min(limit, LARGEST_READ), true);
      if (state !== 'more') return state !== 'wait';
    }
    return this.#descriptor.fd < 0;
  }

  onReadable(): void {
    if (!this.#reading) return;
    // Stopping here, and not when the buffer filled, spares two system calls whenever the consumer catches up in time.
    if (!this.wantsOutput) {
      this.stop();
      if (this.#onlyWaitsRead && !this.waits?.behind) this.waits?.onOverflow();
      this.#events.onStall?.();
      return;
    }
    const stream = this.#stream;
    // A very long string costs V8 fresh pages of its own, which is more than the larger read saves.
    const takesBulk =
      stream.readableFlowing === true && this.#delivery.backlog === 0 && stream.readableEncoding === null;
    const size = nextReadSize(this.#descriptor.fd, takesBulk);
    const { count, state } = this.#read(size, false);
    if (this.#descriptor.fd < 0) return;
    if (state === 'more' || state === 'wait') {
      // The timer of a delayed read would keep the host alive.
      this.#batching?.afterRead(count, count < size && this.#keepsAlive && this.#reading);
      this.#onChange();
      return;
    }
    this.stop();
    if (state === 'end') this.#events.onEnd();
    else stream.destroy(state);
  }

  /** With no consumer to make room, a wait would never see output beyond the stream's buffer. */
  get #onlyWaitsRead(): boolean {
    return this.waits?.pending === true && this.#stream.readableFlowing === null;
  }

  #read(size: number, exhaust: boolean): Transfer {
    const buffer = spareBuffer ?? Buffer.allocUnsafeSlow(LARGEST_READ);
    spareBuffer = undefined;
    const into = size < LARGEST_READ ? buffer.subarray(0, size) : buffer;
    const transfer = this.#runtime.read(this.#descriptor.fd, into, exhaust);
    if (transfer.count > 0) {
      const bytes = buffer.subarray(0, transfer.count);
      this.#events.onOutput?.(bytes);
      this.#delivery.deliver(bytes);
    }
    spareBuffer = buffer;
    return transfer;
  }
}
