import type { Duplex } from 'node:stream';
import { type Backend, READABLE, type Readiness, type Watcher, WRITABLE } from '@ptykit/api';
import type { WholeRuntime } from '../runtime';
import type { Descriptor, Owner } from '../terminal/ownership';
import type { PtyStreamOptions } from './options';
import { type ReadEvents, Reader } from './reading';
import { type WriteCallback, Writer } from './writing';

/** What a stream's events mean on one kind of descriptor: a manager, a subsidiary, a child's terminal or its pipe. */
export interface Role extends ReadEvents {
  readonly kind: Owner['kind'];
  readonly isManager: boolean;
  /** Does what `end()` means here. */
  endInput(done: WriteCallback): void;
  /** The stream is being destroyed, and its descriptor is closed. */
  onDestroy?(): void;
}

/** A non-blocking descriptor on the event loop. It owns the descriptor, and never uses the number after closing it. */
export class Channel implements Owner {
  readonly backend: Backend;
  readonly runtime: WholeRuntime;
  readonly role: Role;
  readonly reader: Reader;
  readonly writer: Writer;
  /** The stream that was made over this channel. Nothing is read or written before there is one. */
  stream!: Duplex;
  readonly #descriptor: Descriptor;
  readonly #watcher: Watcher;

  constructor(descriptor: Descriptor, runtime: WholeRuntime, role: Role) {
    const updateInterest = (): void => this.#updateInterest();
    this.backend = descriptor.backend;
    this.runtime = runtime;
    this.role = role;
    this.reader = new Reader(descriptor, runtime, role, role.isManager, updateInterest);
    this.writer = new Writer(descriptor, runtime, this.reader, updateInterest);
    this.#descriptor = descriptor;
    this.#watcher = runtime.watch(descriptor.fd, (events) => this.#onReady(events));
    runtime.setHeld(descriptor.fd, false);
    descriptor.handTo(this);
  }

  get kind(): Owner['kind'] {
    return this.role.kind;
  }

  /** -1 once closed. */
  get fd(): number {
    return this.#descriptor.fd;
  }

  get closed(): boolean {
    return this.#descriptor.fd < 0;
  }

  connect(stream: Duplex, onread: PtyStreamOptions['onread']): void {
    this.stream = stream;
    this.reader.connect(stream, onread);
    this.writer.connect(stream);
  }

  setRef(keepAlive: boolean): void {
    this.reader.setRef(keepAlive);
    this.#updateRef();
  }

  /** Closes the descriptor. What has been read stays in the stream, which closes once that is read. */
  close(): void {
    const { stream } = this;
    this.closeDescriptor();
    // Node ends the writing side when the reading side ends, but only if that is still to come.
    stream.allowHalfOpen = false;
    if (stream.readable) this.reader.end();
    else if (stream.writable) stream.end();
  }

  closeDescriptor(): void {
    const { fd, runtime } = this;
    try {
      // A worker that ends between the next two steps must still close it.
      if (fd >= 0) runtime.setHeld(fd, true);
      this.#watcher.stop();
      this.#descriptor.close();
    } catch (error) {
      this.stream.destroy(error as Error);
    }
    if (fd >= 0) runtime.setHeld(fd, false);
    this.reader.stop();
    this.writer.onClose();
  }

  evict(): void {
    this.stream.destroy();
    this.closeDescriptor();
  }

  /** Once the input has ended, a subsidiary is watched only for a hangup, which is no reason to stay alive. */
  #updateRef(): void {
    if (!this.closed) this.#watcher.setRef(this.reader.keepsAlive && (!this.reader.ended || this.writer.blocked));
  }

  #updateInterest(): void {
    if (this.closed) return;
    this.#watcher.setInterest((this.reader.watching ? READABLE : 0) | (this.writer.blocked ? WRITABLE : 0));
    if (this.reader.ended) this.#updateRef();
  }

  #onReady(events: Readiness): void {
    if (events & READABLE) this.reader.onReadable();
    if (events & WRITABLE) this.writer.onWritable();
  }
}
