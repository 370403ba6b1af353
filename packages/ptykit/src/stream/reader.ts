import type { Readable } from 'node:stream';
import type { Sink } from './channel';
import { CallbackDelivery, type Delivery, StreamDelivery } from './delivery';
import type { PtyStreamOptions } from './options';

/** Decides what the events of a descriptor mean. That depends on what the descriptor is, and on who else cares. */
export interface Supervisor {
  /** Whether to read on for a reader who wants no more, and is `backlog` bytes behind. */
  readsAhead(backlog: number): boolean;
  /** Whether to stop reading for a reader who wants more. */
  holdsBack?(): boolean;
  /** Comes before the reader sees `bytes`, which are valid only during the call. */
  onBytes?(bytes: Buffer): void;
  /** Output is waiting, and reading has stopped because none is wanted. */
  onStall?(): void;
  /** A read has said that the other side is done, and reading has stopped. */
  onEnd(): void;
  /** The stream is being destroyed, and its descriptor is closed. */
  onDestroy?(): void;
}

/** The reading side of a stream. */
export class Reader implements Sink {
  supervisor!: Supervisor;
  readonly #stream: Readable;
  readonly #delivery: Delivery;
  #ended = false;

  constructor(stream: Readable, onread: PtyStreamOptions['onread']) {
    this.#stream = stream;
    this.#delivery = onread ? new CallbackDelivery(stream, onread) : new StreamDelivery(stream);
  }

  /** Nothing more is coming. */
  get ended(): boolean {
    return this.#ended;
  }

  demand(): void {
    this.#delivery.demand();
  }

  /** What has been read stays in the stream. */
  end(): void {
    if (this.#ended || this.#stream.destroyed) return;
    this.#ended = true;
    this.#delivery.end();
  }

  wantsBytes(): boolean {
    if (this.supervisor.holdsBack?.()) return false;
    return this.#delivery.hungry || this.supervisor.readsAhead(this.#delivery.backlog);
  }

  takesBulk(): boolean {
    // A very long string costs V8 fresh pages of its own, which is more than the longer turn saves.
    const stream = this.#stream;
    return stream.readableFlowing === true && this.#delivery.backlog === 0 && stream.readableEncoding === null;
  }

  onBytes(bytes: Buffer): void {
    this.supervisor.onBytes?.(bytes);
    this.#delivery.deliver(bytes);
  }

  onStall(): void {
    this.supervisor.onStall?.();
  }

  onEnd(): void {
    this.supervisor.onEnd();
  }

  onLoss(error?: Error): void {
    this.#stream.destroy(error);
  }
}
