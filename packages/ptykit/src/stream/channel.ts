import type { Backend, Readiness, Runtime, Transfer, Watcher } from '@ptykit/api';
import { LONGEST_TURN, noteWrite, takeTurn } from './turns';

const READABLE = 1;
const WRITABLE = 2;

/** The most that one terminal writes in a turn, to a child that reads as fast as we write. */
const WRITE_TURN = 256 * 1024;
/** More than a terminal or a pipe can hold. What comes after that is from a descendant, who could go on for ever. */
const DRAIN_LIMIT = 2 * 1024 * 1024;

// One buffer serves every terminal of this thread, since reads happen only at the top of an event loop callback.
let scratch: Buffer | undefined;

/** The stream that a channel reads for. */
export interface ChannelOwner {
  wantsBytes(): boolean;
  /** What is read now goes straight to the reader, and is cheaper in large chunks. */
  takesBulk(): boolean;
  /** `bytes` is valid only during the call. */
  onBytes(bytes: Buffer): void;
  /** Output is waiting, and reading has stopped because none is wanted. */
  onStall(): void;
  /** The other side is done, and reading has stopped. */
  onEnd(): void;
  destroy(error: Error): void;
}

/** A non-blocking descriptor on the event loop. It owns the descriptor, and never touches the number after `close`. */
export class Channel {
  readonly #backend: Backend;
  readonly #runtime: Runtime;
  readonly #owner: ChannelOwner;
  readonly #watcher: Watcher;
  #fd: number;
  #reading = false;
  #unwritten: Uint8Array | undefined;
  #onWritten: ((error?: Error) => void) | undefined;
  #writeAllowance = WRITE_TURN;

  constructor(backend: Backend, runtime: Runtime, fd: number, owner: ChannelOwner) {
    this.#backend = backend;
    this.#runtime = runtime;
    this.#owner = owner;
    this.#fd = fd;
    this.#watcher = runtime.watch(fd, (events) => this.#onReady(events));
  }

  /** -1 once closed. */
  get fd(): number {
    return this.#fd;
  }

  get closed(): boolean {
    return this.#fd < 0;
  }

  setRef(keepAlive: boolean): void {
    this.#watcher.setRef(keepAlive);
  }

  startReading(): void {
    if (this.#reading) return;
    this.#reading = true;
    this.#updateInterest();
  }

  /** Reads all that the kernel holds, wanted or not. */
  drain(): void {
    for (let total = 0; total < DRAIN_LIMIT && !this.closed; total += LONGEST_TURN) {
      if (this.#read(LONGEST_TURN, true).state !== 'more') return;
    }
  }

  /** Reads one byte, wanted or not. */
  nibble(): void {
    if (!this.closed) this.#read(1, true);
  }

  /** One write at a time. If the other side has gone, `done` is called and the rest is dropped. */
  write(bytes: Uint8Array, done: (error?: Error) => void): void {
    this.#unwritten = bytes;
    this.#onWritten = done;
    noteWrite(this.#fd, bytes.length);
    if (this.closed) this.#finishWrite();
    else if (this.#writeAllowance > 0) this.#flush(bytes, false);
    else this.#updateInterest();
  }

  close(): void {
    const fd = this.#fd;
    if (fd < 0) return;
    this.#fd = -1;
    this.#watcher.stop();
    try {
      this.#backend.close(fd);
    } catch (error) {
      this.#owner.destroy(error as Error);
    }
    if (this.#unwritten !== undefined) process.nextTick(() => this.#finishWrite());
  }

  #updateInterest(): void {
    this.#watcher.setInterest((this.#reading ? READABLE : 0) | (this.#unwritten === undefined ? 0 : WRITABLE));
  }

  #stopReading(): void {
    this.#reading = false;
    this.#updateInterest();
  }

  #onReady(events: Readiness): void {
    if (events & READABLE && this.#reading) this.#onReadable();
    if (events & WRITABLE && this.#unwritten !== undefined && !this.closed) {
      this.#writeAllowance = WRITE_TURN;
      this.#flush(this.#unwritten, true);
    }
  }

  #onReadable(): void {
    // Stopping here, and not when the buffer filled, spares two system calls whenever the reader catches up in time.
    if (!this.#owner.wantsBytes()) {
      this.#stopReading();
      this.#owner.onStall();
      return;
    }
    const { state } = this.#read(takeTurn(this.#fd, this.#owner.takesBulk()), false);
    if (state === 'more' || state === 'wait' || this.closed) return;
    this.#stopReading();
    if (state === 'end') this.#owner.onEnd();
    else this.#owner.destroy(state);
  }

  #read(limit: number, exhaust: boolean): Transfer {
    scratch ??= Buffer.allocUnsafeSlow(LONGEST_TURN);
    const transfer = this.#runtime.read(this.#fd, limit < LONGEST_TURN ? scratch.subarray(0, limit) : scratch, exhaust);
    if (transfer.count > 0) this.#owner.onBytes(scratch.subarray(0, transfer.count));
    return transfer;
  }

  #flush(bytes: Uint8Array, toldWritable: boolean): void {
    const turn = bytes.length > this.#writeAllowance ? bytes.subarray(0, this.#writeAllowance) : bytes;
    const { count, state } = this.#runtime.write(this.#fd, turn);
    this.#writeAllowance -= count;
    if (state instanceof Error) {
      this.#finishWrite(state);
    } else if (count === bytes.length || state === 'end') {
      this.#finishWrite();
    } else if (count === 0 && toldWritable && this.#runtime.hungUp(this.#fd)) {
      // A full manager with no subsidiary is reported as ready for ever, and never takes a byte.
      this.#finishWrite();
    } else {
      this.#unwritten = bytes.subarray(count);
      this.#updateInterest();
    }
  }

  #finishWrite(error?: Error): void {
    const done = this.#onWritten;
    this.#unwritten = undefined;
    this.#onWritten = undefined;
    // The callback may start the next write, and then the interest need not change twice.
    try {
      done?.(error);
    } finally {
      this.#updateInterest();
    }
  }
}
