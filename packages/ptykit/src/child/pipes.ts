import type { Duplex } from 'node:stream';
import type { Runtime } from '@ptykit/api';
import type { Link, Role } from '../stream/link';
import type { PtyStreamOptions } from '../stream/options';
import { linkOf, PtyStream } from '../stream/pty-stream';
import type { Descriptor } from '../terminal/ownership';

/** The host's end of a pipe, by the number that the other end has in the child. */
export type PipeEnds = ReadonlyMap<number, Descriptor>;

/** Who is told of a child's pipes. */
export interface PipeObserver {
  readsAhead(backlog: number): boolean;
  /** Nothing more will be read from one of them. */
  onPipeEnd(): void;
}

const STDIN = 0;
const FIRST_EXTRA = 3;

/** A child's pipes. Like its terminal, they last as long as the child does, and lose nothing that it wrote. */
export class Pipes {
  /** By the child's number. */
  readonly streams = new Map<number, PtyStream>();
  /** Those beyond standard error. */
  readonly extra: Record<number, Duplex> = {};
  readonly #stillRead = new Set<Link>();
  observer: PipeObserver | undefined;

  constructor(runtime: Runtime, ends: PipeEnds, encoding: PtyStreamOptions['encoding']) {
    for (const [number, descriptor] of ends) {
      const readable = number !== STDIN;
      const writable = number === STDIN || number >= FIRST_EXTRA;
      const createRole = (link: Link): Role => this.#roleOf(link, readable && writable);
      const attachment = {
        descriptor,
        owner: 'child',
        runtime,
        isManager: false,
        createRole,
        readable,
        writable,
      } as const;
      const stream = new PtyStream(descriptor.fd, { encoding }, attachment);
      this.streams.set(number, stream);
      if (readable) this.#stillRead.add(linkOf(stream));
      if (number >= FIRST_EXTRA) this.extra[number] = stream;
    }
    Object.freeze(this.extra);
  }

  /** No process is left that could write to any of them. */
  get ended(): boolean {
    return this.#stillRead.size === 0;
  }

  /** Reads what they hold, and goes on reading. */
  drain(): void {
    for (const link of this.#stillRead) {
      if (link.channel.drain()) link.role.onEnd();
      else link.channel.startReading();
    }
  }

  /** What they hold stays in the streams. */
  close(): void {
    for (const link of this.#stillRead) link.channel.drain();
    for (const stream of this.streams.values()) linkOf(stream).close();
  }

  #roleOf(link: Link, bothWays: boolean): Role {
    const { stream, channel, runtime } = link;
    const stopReading = (): void => {
      if (this.#stillRead.delete(link)) this.observer?.onPipeEnd();
    };
    stream.allowHalfOpen = bothWays;
    return {
      readsAhead: (backlog) => this.observer?.readsAhead(backlog) ?? false,
      onEnd() {
        if (bothWays) link.reader.end();
        else link.close();
        stopReading();
      },
      onDestroy: stopReading,
      endInput(done) {
        try {
          if (!bothWays) channel.close();
          else if (!channel.closed) runtime.redirection?.endWriting(channel.fd);
        } catch (error) {
          done(error as Error);
          return;
        }
        done();
      },
    };
  }
}
