// The descriptors that a child has beyond its terminal.
import type { Backend } from '@ptykit/api';
import { runtimeOf } from '../runtime';
import { Channel } from '../stream/channel';
import type { PtyStreamOptions } from '../stream/options';
import { PtyStream } from '../stream/pty-stream';
import { DRAIN_LIMIT } from '../stream/reading';
import { Descriptor } from '../terminal/ownership';

/** By the child's own numbers: a new pipe, or a descriptor of the host. */
export type Redirects = ReadonlyMap<number, 'pipe' | number>;

export const [STDIN, STDOUT, STDERR] = [0, 1, 2];

/** The pipes of one start, from their opening until the child has its ends. */
export class PipeEnds {
  /** By the number that the other end has in the child. */
  readonly ofHost = new Map<number, Descriptor>();
  readonly ofChild: Descriptor[] = [];

  /** Opens the pipes, and returns `StartRequest.descriptors`. */
  open(backend: Backend, redirects: Redirects): ReadonlyMap<number, number> {
    const sources = Array.from(redirects, ([number, source]): [number, number] => {
      if (source !== 'pipe') return [number, source];
      const use = number === STDIN ? 'reads' : number === STDOUT ? 'writes' : 'both';
      const { host, child } = runtimeOf(backend).redirection().open(use);
      this.ofHost.set(number, new Descriptor(backend, host));
      this.ofChild.push(new Descriptor(backend, child));
      return [number, child];
    });
    return new Map(sources);
  }
}

/** The host's streams on a child's pipes. They close with the child's exit, and lose nothing that it wrote. */
export class Pipes {
  /** By the child's number. */
  readonly streams = new Map<number, PtyStream>();
  /** Those beyond standard error. */
  readonly extra: Readonly<Record<number, PtyStream>>;
  readonly #channels: Channel[] = [];
  readonly #stillRead = new Set<Channel>();

  /** `onEnd` is called whenever nothing more will be read from one of them. */
  constructor(ends: PipeEnds['ofHost'], encoding: PtyStreamOptions['encoding'], onEnd: () => void) {
    for (const [number, descriptor] of ends) {
      const sides = { readable: number !== STDIN, writable: number === STDIN || number > STDERR };
      const bothWays = number > STDERR;
      const channel = this.#openChannel(descriptor, bothWays, onEnd);
      this.streams.set(number, new PtyStream(channel, { encoding, ...sides, allowHalfOpen: bothWays }));
      this.#channels.push(channel);
      if (sides.readable) this.#stillRead.add(channel);
    }
    this.extra = Object.freeze(Object.fromEntries([...this.streams].filter(([number]) => number > STDERR)));
  }

  /** No process is left that could write to any of them. */
  get ended(): boolean {
    return this.#stillRead.size === 0;
  }

  setReadAhead(bytes: number): void {
    for (const { reader } of this.#channels) reader.readAhead = bytes;
  }

  /** Reads what they hold, and goes on reading. */
  drain(): void {
    for (const channel of this.#stillRead) {
      if (drainPipe(channel)) channel.role.onEnd();
      else channel.reader.start();
    }
  }

  /** What they hold stays in the streams. */
  close(): void {
    for (const channel of this.#stillRead) drainPipe(channel);
    for (const channel of this.#channels) channel.close();
  }

  #openChannel(descriptor: Descriptor, bothWays: boolean, onEnd: () => void): Channel {
    const runtime = runtimeOf(descriptor.backend);
    const stopReading = (): void => {
      if (this.#stillRead.delete(channel)) onEnd();
    };
    const channel: Channel = new Channel(descriptor, runtime, {
      kind: 'child',
      isManager: false,
      onEnd() {
        if (bothWays) channel.reader.end();
        else channel.close();
        stopReading();
      },
      onDestroy: stopReading,
      endInput(done) {
        try {
          if (!bothWays) channel.closeDescriptor();
          else if (!channel.closed) runtime.redirection().endWriting(channel.fd);
        } catch (error) {
          return done(error as Error);
        }
        done();
      },
    });
    return channel;
  }
}

/** A child can enlarge the buffer of a pipe or a socket, so the limit counts from what that holds now. */
function drainPipe({ reader, runtime, fd }: Channel): boolean {
  return fd < 0 || reader.drain(runtime.pendingInPipe(fd) + DRAIN_LIMIT);
}
