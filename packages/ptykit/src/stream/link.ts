import type { Duplex } from 'node:stream';
import type { Backend, Runtime } from '@ptykit/api';
import type { Descriptor, Owner } from '../terminal/ownership';
import { Channel } from './channel';
import type { PtyStreamOptions } from './options';
import { Reader, type Supervisor } from './reader';
import { type WriteCallback, Writer } from './writer';

/** How one kind of descriptor behaves: a manager, a subsidiary, a pipe or a child's terminal. */
export interface Role extends Supervisor {
  /** Does what `end()` means here. */
  endInput(done: WriteCallback): void;
}

/** What a stream is to be made over. */
export interface Attachment {
  descriptor: Descriptor;
  owner: Owner['kind'];
  runtime: Runtime;
  isManager: boolean;
  createRole(link: Link): Role;
  /** Both sides are open unless these say otherwise. */
  readable?: boolean;
  writable?: boolean;
}

/** The parts that join a Node stream to a descriptor. The stream's user sees none of them. */
export class Link {
  readonly stream: Duplex;
  readonly backend: Backend;
  readonly runtime: Runtime;
  readonly channel: Channel;
  readonly reader: Reader;
  readonly writer: Writer;
  readonly role: Role;

  constructor(stream: Duplex, attachment: Attachment, onread: PtyStreamOptions['onread']) {
    const { descriptor, owner, runtime, isManager } = attachment;
    this.stream = stream;
    this.backend = descriptor.backend;
    this.runtime = runtime;
    this.reader = new Reader(stream, onread);
    this.channel = new Channel(descriptor, owner, runtime, this.reader, isManager);
    this.writer = new Writer(stream, this.channel);
    this.role = attachment.createRole(this);
    this.reader.supervisor = this.role;
  }

  /** Closes the descriptor. What has been read stays in the stream, which closes once that is read. */
  close(): void {
    const { stream } = this;
    this.channel.close();
    this.writer.onClose();
    // Node ends the writing side when the reading side ends, but only if that is still to come.
    stream.allowHalfOpen = false;
    if (stream.readable) this.reader.end();
    else if (stream.writable) stream.end();
  }
}
