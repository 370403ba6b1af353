import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { PtyError, type Termios } from '@ptykit/api';
import type { WholeRuntime } from '../runtime';
import type { Descriptor } from '../terminal/ownership';
import { callUser, nextTick, setImmediate } from '../timers';
import { InputTail } from './end-of-file';
import type { Reader } from './reading';

export type WriteCallback = (error?: Error | null) => void;
/** `'dropped'`: the other side went, or the descriptor closed, before all was written. An `Error`: the write failed. */
type Outcome = 'written' | 'dropped' | Error;
type Write = { bytes: Uint8Array; done(outcome: Outcome): void };

/** After this many bytes, writing waits for the event loop, so that a child that reads quickly cannot starve it. */
const WRITE_ALLOWANCE = 256 * 1024;
const LOSSES = { EPIPE: 'the other side has closed', ECANCELED: 'the input was discarded' } as const;
type Loss = keyof typeof LOSSES;

function lossError(code: Loss): PtyError {
  return new PtyError(`${code}: ${LOSSES[code]}, write`, { code, errno: -constants.errno[code], syscall: 'write' });
}

/**
 * The writing side of a stream. No caller can avoid the race with an exit, so a write that is dropped tells its own
 * callback and is never an `error` event. Node has no such outcome, so writes are numbered here, and Node is told that
 * each succeeded.
 */
export class Writer {
  readonly #descriptor: Descriptor;
  readonly #runtime: WholeRuntime;
  readonly #reader: Reader;
  readonly #onChange: () => void;
  #stream!: Writable;
  #tail = new InputTail();
  /** The write that is under way, and the one behind it. The stream has one at most, and so have answers to queries. */
  #current: Write | undefined;
  #next: Write | undefined;
  #allowance = WRITE_ALLOWANCE;
  /** Writes are numbered from 1: the last that Node accepted, the last that it gave us, and the last to discard. */
  #accepted = 0;
  #taken = 0;
  #discardedUpTo = 0;
  /** For each write whose callback is still to come, why it was dropped. */
  #losses: Map<number, Loss | undefined> | undefined;
  /** `write` has returned `false`, and no `drain` has followed. */
  #owesDrain = false;

  /** `onChange` is called whenever `blocked` may have changed. */
  constructor(descriptor: Descriptor, runtime: WholeRuntime, reader: Reader, onChange: () => void) {
    this.#descriptor = descriptor;
    this.#runtime = runtime;
    this.#reader = reader;
    this.#onChange = onChange;
  }

  connect(stream: Writable): void {
    this.#stream = stream;
  }

  get blocked(): boolean {
    return this.#current !== undefined;
  }

  /** For `write`. `enqueue` gives the chunk to Node, with a callback in place of the user's. */
  accept(enqueue: (callback: WriteCallback | undefined) => boolean, callback: WriteCallback | undefined): boolean {
    if (this.#descriptor.fd < 0) {
      if (callback) nextTick(callback, lossError('EPIPE'));
      this.#owesDrain = true;
      this.onClose();
      return false;
    }
    const number = ++this.#accepted;
    try {
      if (enqueue(callback && this.#reporting(number, callback))) return true;
    } catch (error) {
      this.#accepted--;
      this.#losses?.delete(number);
      throw error;
    }
    this.#owesDrain = true;
    return false;
  }

  /** For `_write`. */
  write(bytes: Buffer, done: WriteCallback): void {
    const number = ++this.#taken;
    if (number <= this.#discardedUpTo) {
      this.#drop(number, done);
      return;
    }
    this.type(bytes, (outcome) => {
      if (outcome !== 'dropped') done(outcome === 'written' ? undefined : outcome);
      else if (this.#descriptor.fd < 0 || number <= this.#discardedUpTo) this.#drop(number, done);
      // A pipe refuses at once. A loop that never had to wait would keep us from hearing of the exit.
      else setImmediate(() => this.#drop(number, done));
    });
  }

  /** Types ahead of the writes that Node still has queued, and also after `end()`, as a terminal does its answers. */
  type(bytes: Buffer, done: Write['done']): void {
    this.#tail.record(bytes);
    this.#begin({ bytes, done });
  }

  /** Types whatever it takes, after the input so far, for the program's read to return zero. */
  typeEndOfFile(modes: Termios, done: WriteCallback): void {
    this.type(this.#tail.endOfFile(modes), (outcome) => done(typeof outcome === 'string' ? null : outcome));
  }

  /** Drops every write that is not yet wholly in the kernel. */
  discard(): void {
    // The chunk of `end` is queued without passing through `accept`.
    this.#discardedUpTo = this.#stream.writableEnded ? Number.POSITIVE_INFINITY : this.#accepted;
    this.#tail = new InputTail();
    this.#finish('dropped');
  }

  onWritable(): void {
    this.#allowance = WRITE_ALLOWANCE;
    if (this.#current !== undefined && this.#descriptor.fd >= 0) this.#flush(this.#current, true);
  }

  onDrain(): void {
    this.#owesDrain = false;
  }

  onClose(): void {
    if (this.blocked) nextTick(() => this.#finish('dropped'));
    // Node sends no `drain` on a stream that is ending or destroyed, and a writer would wait for it for ever. It comes
    // from an immediate, so that a loop which never stops writing cannot starve the event loop.
    if (this.#owesDrain) setImmediate(() => this.#owesDrain && this.#stream.emit('drain'));
  }

  #begin(write: Write): void {
    if (this.blocked) {
      this.#next = write;
      return;
    }
    this.#current = write;
    if (this.#descriptor.fd < 0) this.#finish('dropped');
    else if (this.#allowance > 0) this.#flush(write, false);
    else this.#onChange();
  }

  #flush(write: Write, toldWritable: boolean): void {
    const { fd } = this.#descriptor;
    const { bytes } = write;
    const allowed = bytes.length > this.#allowance ? bytes.subarray(0, this.#allowance) : bytes;
    const { count, state } = this.#runtime.write(fd, allowed);
    this.#allowance -= count;
    this.#reader.onInput(bytes.length);
    if (typeof state !== 'string') {
      this.#finish(state);
    } else if (count === bytes.length) {
      this.#finish('written');
    } else if (state === 'end' || (count === 0 && toldWritable && this.#runtime.hungUp(fd))) {
      // A full manager with no subsidiary is reported as ready for ever, and never takes a byte.
      this.#finish('dropped');
    } else {
      write.bytes = bytes.subarray(count);
      this.#onChange();
    }
  }

  #finish(outcome: Outcome): void {
    const finished = this.#current;
    const next = this.#next;
    this.#current = this.#next = undefined;
    // The callback may start the next write, and then the interest need not change twice.
    try {
      if (next !== undefined && outcome === 'written') this.#begin(next);
      else next?.done(outcome);
      finished?.done(outcome);
    } finally {
      this.#onChange();
    }
  }

  #drop(number: number, done: WriteCallback): void {
    if (this.#losses?.has(number)) this.#losses.set(number, number <= this.#discardedUpTo ? 'ECANCELED' : 'EPIPE');
    done();
  }

  #reporting(number: number, callback: WriteCallback): WriteCallback {
    this.#losses ??= new Map();
    const losses = this.#losses.set(number, undefined);
    return (error) => {
      const loss = losses.get(number);
      losses.delete(number);
      callUser(() => callback(loss === undefined ? error : lossError(loss)));
    };
  }
}
