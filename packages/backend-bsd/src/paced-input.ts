import {
  Backoff,
  READABLE,
  type Readiness,
  type Runtime,
  realTimers,
  type Transfer,
  type Watcher,
  WRITABLE,
} from '@ptykit/api';
import { InputRing, type InputState, signalCharacters } from './input-ring';

/** Linux acts on a Ctrl-C behind this much unread input. */
const HELD_LIMIT = 4096;
/** A program that is waiting reads a piece well within this time, which is too short for a timer. */
const EAGER_SECONDS = 0.0005;
const SLOWEST_RETRY_MS = 50;

const isOver = ({ state }: Transfer): boolean => state !== 'more' && state !== 'wait';

/**
 * Watches a manager, and writes to it no more than its `InputRing` allows. The next few kilobytes are held here, as a
 * larger queue would hold them, so that a signal or flow-control character behind them acts at once.
 */
export class PacedInput implements Watcher {
  readonly #runtime: Runtime;
  readonly #fd: number;
  readonly #state: InputState;
  readonly #ring: InputRing;
  readonly #kernel: Watcher;
  readonly #onReady: (events: Readiness) => void;
  readonly #timer = new Backoff(() => this.#retry(), SLOWEST_RETRY_MS, true);
  #held: Uint8Array = new Uint8Array(0);
  #lastByte: number | undefined;
  #writerWaits = false;
  #eagerUntil = 0;
  #immediateIsDue = false;

  constructor(runtime: Runtime, fd: number, onReady: (events: Readiness) => void, ringSize: number, state: InputState) {
    this.#runtime = runtime;
    this.#fd = fd;
    this.#state = state;
    this.#ring = new InputRing(ringSize, state);
    this.#onReady = onReady;
    this.#kernel = runtime.watch(fd, (events) => {
      onReady(events);
      // Output often means that the program has read.
      this.#retry();
    });
  }

  get holdsInput(): boolean {
    return this.#held.length > 0;
  }

  setInterest(events: Readiness): void {
    // The kernel would call the manager writable all the time.
    this.#kernel.setInterest(events & READABLE);
    this.#writerWaits = (events & WRITABLE) !== 0;
    this.#schedule();
  }

  setRef(keepAlive: boolean): void {
    this.#kernel.setRef(keepAlive);
    this.#timer.setRef(keepAlive);
  }

  stop(): void {
    this.#writerWaits = false;
    this.discard();
    this.#kernel.stop();
  }

  write(bytes: Uint8Array): Transfer {
    const direct: Transfer = this.holdsInput ? { count: 0, state: 'wait' } : this.#send(bytes);
    let { count } = direct;
    if (isOver(direct)) return direct;
    if (count < bytes.length) count += this.#hold(bytes.subarray(count), bytes[count - 1] ?? this.#lastByte);
    this.#lastByte = bytes[count - 1] ?? this.#lastByte;
    this.#schedule();
    return { count, state: count < bytes.length ? 'wait' : 'more' };
  }

  /** The kernel's queue has been flushed. */
  discard(): void {
    this.#held = new Uint8Array(0);
    this.#ring.clear();
    this.#timer.reset();
    this.#schedule();
  }

  #send(bytes: Uint8Array): Transfer {
    const piece = this.#ring.fit(bytes);
    if (piece.length === 0) return { count: 0, state: 'wait' };
    const write = (): Transfer => this.#runtime.write(this.#fd, piece);
    // Held input goes out on a timer, where no caller has made sure of this.
    const transfer = this.holdsInput ? this.#runtime.whileNonBlocking(this.#fd, write) : write();
    if (transfer.count > 0) {
      this.#ring.record(piece.subarray(0, transfer.count));
      this.#eagerUntil = process.uptime() + EAGER_SECONDS;
      this.#timer.reset();
    }
    return transfer;
  }

  /** Returns how many of `bytes` it took. It does for them what `ttyinput` (tty.c) does before it queues a character. */
  #hold(bytes: Uint8Array, previous: number | undefined): number {
    const modes = this.#state.modes();
    const signals = modes ? signalCharacters(modes) : [];
    const urgent = [...signals, ...(modes?.IXON ? [modes.VSTOP, modes.VSTART] : [])].filter((byte) => byte !== null);
    for (let taken = 0; ; taken++) {
      const room = HELD_LIMIT - this.#held.length;
      const ahead = bytes.subarray(taken, taken + room + 1);
      const isQuoted = (at: number): boolean => !!modes?.IEXTEN && (bytes[taken + at - 1] ?? previous) === modes.VLNEXT;
      const at = urgent.some((byte) => ahead.includes(byte))
        ? ahead.findIndex((byte, index) => urgent.includes(byte) && !isQuoted(index))
        : -1;
      const ordinary = ahead.subarray(0, at < 0 ? room : at);
      this.#held = Buffer.concat([this.#held, ordinary]);
      taken += ordinary.length;
      if (at < 0 || this.#runtime.write(this.#fd, ahead.subarray(at, at + 1)).count === 0) return taken;
      if (!modes?.NOFLSH && signals.includes(ahead[at] ?? null)) this.discard();
    }
  }

  #retry(): void {
    if (this.holdsInput) {
      const transfer = this.#send(this.#held);
      // The writer's next write meets the same end or error.
      if (isOver(transfer)) this.discard();
      else this.#held = this.#held.subarray(transfer.count);
    }
    this.#schedule();
    if (this.#writerWaits && this.#held.length < HELD_LIMIT) this.#onReady(WRITABLE);
  }

  /** No event says that the queue has become empty. */
  #schedule(): void {
    if (!(this.#writerWaits || this.holdsInput) || this.#immediateIsDue) return;
    if (process.uptime() > this.#eagerUntil) {
      this.#timer.schedule();
      return;
    }
    this.#immediateIsDue = true;
    realTimers.setImmediate(() => {
      this.#immediateIsDue = false;
      this.#retry();
    });
  }
}
