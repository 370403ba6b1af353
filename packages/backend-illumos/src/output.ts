import { READABLE, type Readiness, type Runtime, type Transfer, type Watcher } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { countUnread, hasSubsidiary, prepareManager, subsidiaryNameOf } from './manager';

/** For each terminal. A program that prints and drains without end must still be held back. */
const LIMIT = 1024 * 1024;
const PIECE = 16 * 1024;
const NOTHING = Buffer.alloc(0);

/** The watcher of a stream on a manager, with the output that was read before the stream wanted it. */
class Output implements Watcher {
  readonly manager: number;
  bytes: Buffer = NOTHING;
  readonly #system: System;
  readonly #runtime: Runtime;
  readonly #kernel: Watcher;
  readonly #onReady: (events: Readiness) => void;
  #wanted = false;
  #announcement: NodeJS.Immediate | undefined;

  constructor(system: System, runtime: Runtime, manager: number, onReady: (events: Readiness) => void) {
    this.manager = manager;
    this.#system = system;
    this.#runtime = runtime;
    this.#onReady = onReady;
    this.#kernel = runtime.watch(manager, onReady);
  }

  setInterest(events: Readiness): void {
    this.#wanted = (events & READABLE) !== 0;
    this.#kernel.setInterest(events);
    this.#announce();
  }

  setRef(keepAlive: boolean): void {
    this.#kernel.setRef(keepAlive);
  }

  stop(): void {
    this.#wanted = false;
    this.#kernel.stop();
  }

  /** Returns whether it read anything. */
  readAhead(): boolean {
    // No more than has arrived, so that an end of the output stays for the stream to find.
    const piece = Buffer.allocUnsafe(Math.min(PIECE, countUnread(this.#system, this.manager)));
    if (piece.length === 0 || this.bytes.length >= LIMIT) return false;
    const { count } = this.#runtime.read(this.manager, piece, false);
    this.bytes = Buffer.concat([this.bytes, piece.subarray(0, count)]);
    this.#announce();
    return true;
  }

  read(into: Uint8Array, exhaust: boolean): Transfer {
    let count = this.bytes.copy(into);
    this.bytes = count === this.bytes.length ? NOTHING : this.bytes.subarray(count);
    while (count < into.length) {
      const rest = this.#runtime.read(this.manager, into.subarray(count), exhaust);
      count += rest.count;
      if (rest.state !== 'end' || this.#hasEnded()) return { count, state: rest.state };
    }
    return { count, state: 'more' };
  }

  /** ptem also sends an empty message for a speed of 0, and takes 57600 for that, since it tests only CBAUD (ptem.c). */
  #hasEnded(): boolean {
    try {
      // In this order, since the real end can be queued behind a false one.
      return !hasSubsidiary(this.#system, this.manager) && countUnread(this.#system, this.manager) === 0;
    } catch {
      return true;
    }
  }

  #announce(): void {
    if (!this.#wanted || this.bytes.length === 0) return;
    this.#announcement ??= setImmediate(() => {
      this.#announcement = undefined;
      if (this.#wanted && this.bytes.length > 0) this.#onReady(READABLE);
      this.#announce();
    });
  }
}

/**
 * Reads the managers that have streams. A program's drain, and a last close, hold up other calls until the output is
 * read. The thread that makes those calls is the reader, so it reads ahead of the stream to let them finish.
 */
export class ManagerOutputs {
  readonly #byName = new Map<string, Output>();

  /** The manager of a terminal, if it has a stream. */
  managerOf(name: string): number | undefined {
    return this.#byName.get(name)?.manager;
  }

  /** Returns whether it read anything. It cannot for a manager that has no stream. */
  readAhead(name: string): boolean {
    return this.#byName.get(name)?.readAhead() ?? false;
  }

  /** How much has been read ahead. */
  count(name: string): number {
    return this.#byName.get(name)?.bytes.length ?? 0;
  }

  discard(name: string): void {
    const output = this.#byName.get(name);
    if (output !== undefined) output.bytes = NOTHING;
  }

  /** `runtime`, with its managers read through this. */
  serve(system: System, runtime: Runtime): Runtime {
    const byDescriptor = new Map<number, Output>();
    const watch: Runtime['watch'] = (fd, onReady) => {
      const name = subsidiaryNameOf(system, fd);
      if (name === undefined) return runtime.watch(fd, onReady);
      // Somebody else may have opened it.
      prepareManager(system, fd);
      const output = new Output(system, runtime, fd, onReady);
      byDescriptor.set(fd, output);
      this.#byName.set(name, output);
      return {
        setInterest: (events) => output.setInterest(events),
        setRef: (keepAlive) => output.setRef(keepAlive),
        stop: () => {
          output.stop();
          if (byDescriptor.get(fd) === output) byDescriptor.delete(fd);
          if (this.#byName.get(name) === output) this.#byName.delete(name);
        },
      };
    };
    const read: Runtime['read'] = (fd, into, exhaust) =>
      byDescriptor.get(fd)?.read(into, exhaust) ?? runtime.read(fd, into, exhaust);
    return { ...runtime, watch, read };
  }
}
