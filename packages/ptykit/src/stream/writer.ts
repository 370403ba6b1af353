import { constants } from 'node:os';
import type { Writable } from 'node:stream';
import { PtyError, type Termios } from '@ptykit/api';
import { callUser, nextTick, setImmediate } from '../timers';
import type { Channel } from './channel';
import { InputTail } from './end-of-file';

export type WriteCallback = (error?: Error | null) => void;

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
  readonly #stream: Writable;
  readonly #channel: Channel;
  #tail = new InputTail();
  /** Writes are numbered from 1: the last that Node accepted, the last that it gave us, and the last to discard. */
  #accepted = 0;
  #taken = 0;
  #discardedUpTo = 0;
  /** For each write whose callback is still to come, why it was dropped. */
  #losses: Map<number, Loss | undefined> | undefined;
  /** `write` has returned `false`, and no `drain` has followed. */
  #owesDrain = false;

  constructor(stream: Writable, channel: Channel) {
    this.#stream = stream;
    this.#channel = channel;
  }

  /** For `write`. `enqueue` gives the chunk to Node, with a callback in place of the user's. */
  accept(enqueue: (callback: WriteCallback | undefined) => boolean, callback: WriteCallback | undefined): boolean {
    if (this.#channel.closed) {
      if (callback) nextTick(callback, lossError('EPIPE'));
      this.#owesDrain = true;
      this.onClose();
      return false;
    }
    const number = ++this.#accepted;
    let hasRoom: boolean;
    try {
      hasRoom = enqueue(callback && this.#reporting(number, callback));
    } catch (error) {
      this.#accepted--;
      this.#losses?.delete(number);
      throw error;
    }
    if (!hasRoom) this.#owesDrain = true;
    return hasRoom;
  }

  /** For `_write`. */
  write(bytes: Buffer, done: WriteCallback): void {
    const number = ++this.#taken;
    if (number <= this.#discardedUpTo) {
      this.#drop(number, done);
      return;
    }
    this.#tail.record(bytes);
    this.#channel.write(bytes, (outcome) => {
      if (outcome !== 'dropped') done(outcome === 'written' ? undefined : outcome);
      else if (this.#channel.closed || number <= this.#discardedUpTo) this.#drop(number, done);
      // A pipe refuses at once. A loop that never had to wait would keep us from hearing of the exit.
      else setImmediate(() => this.#drop(number, done));
    });
  }

  /** Types ahead of the writes that are still queued, and also after `end()`, as a terminal does with its answers. */
  interject(bytes: Buffer, done: () => void): void {
    this.#tail.record(bytes);
    this.#channel.write(bytes, done);
  }

  /** Types whatever it takes, after the input so far, for the program's read to return zero. */
  typeEndOfFile(modes: Termios, done: WriteCallback): void {
    this.#channel.write(this.#tail.endOfFile(modes), (outcome) => done(typeof outcome === 'string' ? null : outcome));
  }

  /** Drops every write that is not yet wholly in the kernel. */
  discard(): void {
    // The chunk of `end` is queued without passing through `accept`.
    this.#discardedUpTo = this.#stream.writableEnded ? Number.POSITIVE_INFINITY : this.#accepted;
    this.#tail = new InputTail();
    this.#channel.dropWrite();
  }

  onDrain(): void {
    this.#owesDrain = false;
  }

  /** Node sends no `drain` on a stream that is ending or destroyed, and a writer would wait for it for ever. */
  onClose(): void {
    if (!this.#owesDrain) return;
    // A whole turn later, so that a loop which never stops writing cannot starve the event loop.
    setImmediate(() => {
      if (this.#owesDrain) this.#stream.emit('drain');
    });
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
