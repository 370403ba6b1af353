import type { Patience } from './facts';
import type { Machine } from './machine';
import { Newlines } from './newlines';
import { clearInterval, setImmediate, setInterval } from './timers';

/** How much a manager's stream head holds. The real figure is not known, and any small one shows the same faults. */
const STREAM_HEAD = 1024;
const NOTHING = Buffer.alloc(0);

/** Unread output, taken out of Linux at a close or an exit, so that the simulated system decides its fate. */
export class OutputQueue {
  readonly #machine: Machine;
  readonly #manager: { readonly fd: number };
  readonly #onChange: () => void;
  readonly #newlines: Newlines;
  #bytes: Buffer = NOTHING;
  /** How many of them the manager can read now. Under STREAMS the rest are still on their way through the modules. */
  #arrived = 0;
  #delivery: NodeJS.Immediate | undefined;
  #waiting: (() => void)[] = [];

  constructor(machine: Machine, manager: { readonly fd: number }, onChange: () => void) {
    this.#machine = machine;
    this.#manager = manager;
    this.#onChange = onChange;
    this.#newlines = new Newlines(machine, manager);
  }

  get readable(): boolean {
    return this.#arrived > 0;
  }

  get arrived(): number {
    return this.#arrived;
  }

  get empty(): boolean {
    return this.#bytes.length === 0;
  }

  /** What a close waits for. Whatever has reached a stream head is safe there. */
  get backlog(): number {
    return this.#bytes.length - (this.#machine.facts.streams ? this.#arrived : 0);
  }

  collect(): void {
    const { linux, linuxIo } = this.#machine;
    const { F_GETFL, F_SETFL, O_NONBLOCK } = linux.constants;
    const flags = linux.fcntl(this.#manager.fd, F_GETFL, 0);
    linux.fcntl(this.#manager.fd, F_SETFL, flags | O_NONBLOCK);
    // More than a Linux terminal holds.
    const buffer = Buffer.allocUnsafe(256 * 1024);
    const { count } = linuxIo.read(this.#manager.fd, buffer, true);
    linux.fcntl(this.#manager.fd, F_SETFL, flags);
    const output = this.#newlines.split(buffer.subarray(0, count));
    this.#bytes = Buffer.concat([this.#bytes, output]);
    this.deliver();
  }

  /** For `count` bytes that were read from Linux into `into`, past this queue. Returns how many it then holds. */
  passThrough(into: Uint8Array, count: number): number {
    const output = this.#newlines.split(into.subarray(0, count));
    if (output.length === count) return count;
    this.#bytes = Buffer.from(output);
    this.deliver();
    return this.take(into);
  }

  /** Output of the kernel's own, behind all that the program has written. */
  add(text: string): void {
    this.collect();
    this.#bytes = Buffer.concat([this.#bytes, Buffer.from(text)]);
    this.deliver();
  }

  take(into: Uint8Array): number {
    const count = this.#bytes.copy(into, 0, 0, this.#arrived);
    if (count === 0) return 0;
    this.#bytes = this.#bytes.subarray(count);
    this.#arrived -= count;
    if (this.#arrived < this.#bytes.length) {
      // Service procedures run in their own time, and not within the read that made room.
      this.#delivery ??= setImmediate(() => {
        this.#delivery = undefined;
        this.deliver();
      });
    }
    this.#changed();
    return count;
  }

  discardAll(): void {
    this.collect();
    this.#bytes = NOTHING;
    this.deliver();
  }

  discardBacklog(): void {
    this.#bytes = this.#bytes.subarray(0, this.#bytes.length - this.backlog);
    this.#arrived = this.#bytes.length;
    this.#changed();
  }

  /** Calls `done` once the backlog is read, or has been given up on. */
  whenDrained({ ms, renews }: Patience, done: () => void): void {
    let backlogBefore = this.backlog;
    const onDeadline = (): void => {
      if (!renews || this.backlog >= backlogBefore) this.discardBacklog();
      backlogBefore = this.backlog;
    };
    const timer = Number.isFinite(ms) && this.backlog > 0 ? setInterval(onDeadline, ms) : undefined;
    this.#waiting.push(() => {
      clearInterval(timer);
      done();
    });
    this.#changed();
  }

  deliver(): void {
    this.#arrived = Math.min(this.#bytes.length, this.#machine.facts.streams ? STREAM_HEAD : this.#bytes.length);
    this.#changed();
  }

  #changed(): void {
    if (this.backlog === 0) for (const done of this.#waiting.splice(0)) done();
    this.#onChange();
  }
}
