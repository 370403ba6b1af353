import type { Readiness, Runtime, Transfer, Watcher } from '@ptykit/api';
import type { Descriptor, Owner } from '../terminal/ownership';
import { nextTick } from '../timers';
import { Batching, type Rester } from './batching';
import { LONGEST_TURN, noteWrite, takeTurn } from './turns';

const READABLE = 1;
const WRITABLE = 2;

/** The most that one terminal writes in a turn, to a child that reads as fast as we write. */
const WRITE_TURN = 256 * 1024;
/** More than a terminal or a pipe can hold. What comes after that is from a descendant, who could go on for ever. */
export const DRAIN_LIMIT = 2 * 1024 * 1024;

// One buffer serves every terminal of this thread, since reads happen only at the top of an event loop callback.
let scratch: Buffer | undefined;

/** What a channel reads for. */
export interface Sink {
  wantsBytes(): boolean;
  /** What is read now goes straight to the reader, and is cheaper in large chunks. */
  takesBulk(): boolean;
  /** `bytes` is valid only during the call. */
  onBytes(bytes: Buffer): void;
  /** Output is waiting, and reading has stopped because none is wanted. */
  onStall(): void;
  /** The other side is done, and reading has stopped. */
  onEnd(): void;
  /** The descriptor has failed, or somebody else is closing it. */
  onLoss(error?: Error): void;
}

/** `'dropped'`: the other side went, or the channel closed, before all was written. An `Error`: the write failed. */
export type WriteOutcome = 'written' | 'dropped' | Error;

/** A non-blocking descriptor on the event loop. It owns the descriptor, and never touches the number after `close`. */
export class Channel implements Owner, Rester {
  readonly kind: Owner['kind'];
  readonly #descriptor: Descriptor;
  readonly #runtime: Runtime;
  readonly #sink: Sink;
  readonly #watcher: Watcher;
  /** For a manager. */
  readonly #batching: Batching | undefined;
  #reading = false;
  #keepsAlive = true;
  /** Takes the place of reading, once there is nothing more to read but a hangup to notice. */
  #onReadable: (() => void) | undefined;
  #unwritten: Uint8Array | undefined;
  #onWritten: ((outcome: WriteOutcome) => void) | undefined;
  #nextWrite: Parameters<Channel['write']> | undefined;
  #writeAllowance = WRITE_TURN;

  constructor(descriptor: Descriptor, kind: Owner['kind'], runtime: Runtime, sink: Sink, isManager: boolean) {
    this.kind = kind;
    this.#descriptor = descriptor;
    this.#runtime = runtime;
    this.#sink = sink;
    this.#batching = isManager && runtime.openFineTimer ? new Batching(runtime, this) : undefined;
    this.#watcher = runtime.watch(descriptor.fd, (events) => this.#onReady(events));
    descriptor.handTo(this);
  }

  /** -1 once closed. */
  get fd(): number {
    return this.#descriptor.fd;
  }

  get closed(): boolean {
    return this.#descriptor.fd < 0;
  }

  get reading(): boolean {
    return this.#reading;
  }

  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    this.#batching?.wake();
    this.#updateRef();
  }

  startReading(): void {
    if (this.#reading || this.closed) return;
    this.#reading = true;
    this.#updateInterest();
  }

  /** Calls `listener` once, when a read would not block, and reads nothing. The wait does not keep the host alive. */
  whenReadable(listener: () => void): void {
    this.#onReadable = listener;
    this.startReading();
  }

  /** Reads all that the kernel holds, wanted or not. Returns whether the other side is done. */
  drain(): boolean {
    this.#batching?.wake();
    for (let total = 0; total < DRAIN_LIMIT && !this.closed; total += LONGEST_TURN) {
      const { state } = this.#read(LONGEST_TURN, true);
      if (state !== 'more') return state !== 'wait';
    }
    return this.closed;
  }

  /** Reads one byte, wanted or not. */
  nibble(): void {
    if (!this.closed) this.#read(1, true);
  }

  /** One write at a time, and one more may wait for it: the stream's input and the answers to queries take turns. */
  write(bytes: Uint8Array, done: (outcome: WriteOutcome) => void): void {
    if (this.#unwritten !== undefined) {
      this.#nextWrite = [bytes, done];
      return;
    }
    this.#unwritten = bytes;
    this.#onWritten = done;
    noteWrite(this.fd, bytes.length);
    if (this.closed) this.dropWrite();
    else if (this.#writeAllowance > 0) this.#flush(bytes, false);
    else this.#updateInterest();
  }

  /** Gives up the rest of the write that is under way, and the one that waits for it. */
  dropWrite(): void {
    if (this.#unwritten !== undefined) this.#finishWrite('dropped');
  }

  close(): void {
    // Also for a descriptor that was closed behind our back.
    this.#watcher.stop();
    this.#reading = false;
    this.#batching?.wake();
    if (this.#unwritten !== undefined) nextTick(() => this.dropWrite());
    try {
      this.#descriptor.close();
    } catch (error) {
      this.#sink.onLoss(error as Error);
    }
  }

  evict(): void {
    this.#sink.onLoss();
    this.close();
  }

  onRested(): void {
    this.#takeTurn();
  }

  onWoken(): void {
    this.#updateInterest();
  }

  #updateRef(): void {
    if (this.closed) return;
    this.#watcher.setRef(this.#keepsAlive && (this.#onReadable === undefined || this.#unwritten !== undefined));
  }

  #updateInterest(): void {
    if (this.closed) return;
    const watchesOutput = this.#reading && this.#batching?.resting !== true;
    this.#watcher.setInterest((watchesOutput ? READABLE : 0) | (this.#unwritten === undefined ? 0 : WRITABLE));
    if (this.#onReadable !== undefined) this.#updateRef();
  }

  #stopReading(): void {
    this.#reading = false;
    this.#batching?.wake();
    this.#updateInterest();
  }

  #onReady(events: Readiness): void {
    if (events & READABLE && this.#reading) this.#takeTurn();
    if (events & WRITABLE && this.#unwritten !== undefined && !this.closed) {
      this.#writeAllowance = WRITE_TURN;
      this.#flush(this.#unwritten, true);
    }
  }

  #takeTurn(): void {
    // Stopping here, and not when the buffer filled, spares two system calls whenever the reader catches up in time.
    if (this.#onReadable !== undefined || !this.#sink.wantsBytes()) {
      this.#stopReading();
      if (this.#onReadable === undefined) this.#sink.onStall();
      else this.#onReadable();
      return;
    }
    const limit = takeTurn(this.fd, this.#sink.takesBulk());
    const { count, state } = this.#read(limit, false);
    if (this.closed) return;
    if (state === 'more' || state === 'wait') {
      // The timer would keep the host alive, so a terminal that must not do that never rests.
      this.#batching?.afterTurn(count, count < limit && this.#keepsAlive && this.#reading);
      this.#updateInterest();
      return;
    }
    this.#stopReading();
    if (state === 'end') this.#sink.onEnd();
    else this.#sink.onLoss(state);
  }

  #read(limit: number, exhaust: boolean): Transfer {
    scratch ??= Buffer.allocUnsafeSlow(LONGEST_TURN);
    const transfer = this.#runtime.read(this.fd, limit < LONGEST_TURN ? scratch.subarray(0, limit) : scratch, exhaust);
    if (transfer.count > 0) this.#sink.onBytes(scratch.subarray(0, transfer.count));
    return transfer;
  }

  #flush(bytes: Uint8Array, toldWritable: boolean): void {
    const turn = bytes.length > this.#writeAllowance ? bytes.subarray(0, this.#writeAllowance) : bytes;
    const { count, state } = this.#runtime.write(this.fd, turn);
    this.#writeAllowance -= count;
    if (this.#batching === undefined) Batching.onOtherInput();
    else this.#batching.wake();
    if (typeof state !== 'string') {
      this.#finishWrite(state);
    } else if (count === bytes.length) {
      this.#finishWrite('written');
    } else if (state === 'end' || (count === 0 && toldWritable && this.#runtime.hungUp(this.fd))) {
      // A full manager with no subsidiary is reported as ready for ever, and never takes a byte.
      this.#finishWrite('dropped');
    } else {
      this.#unwritten = bytes.subarray(count);
      this.#updateInterest();
    }
  }

  #finishWrite(outcome: WriteOutcome): void {
    const done = this.#onWritten;
    const next = this.#nextWrite;
    this.#unwritten = undefined;
    this.#onWritten = undefined;
    this.#nextWrite = undefined;
    // The callback may start the next write, and then the interest need not change twice.
    try {
      if (next !== undefined && outcome === 'written') this.write(...next);
      else next?.[1](outcome);
      done?.(outcome);
    } finally {
      this.#updateInterest();
    }
  }
}
