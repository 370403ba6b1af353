import type { Size } from '@ptykit/api';
import type { Channel } from '../stream/channel';
import type { RecentBytes } from './recent-bytes';

/** The terminal whose output the waits and screens follow. */
export class Source {
  readonly recent: RecentBytes;
  /** Why no more output is coming, once that is so. */
  closedBecause: string | undefined;
  readonly #channel: Channel;
  readonly #size: () => Required<Size>;

  constructor(channel: Channel, recent: RecentBytes, size: () => Required<Size>) {
    this.#channel = channel;
    this.recent = recent;
    this.#size = size;
  }

  /** Output may be waiting in the kernel, because nobody wants it yet. */
  get stalled(): boolean {
    return this.#channel.reader.stalled;
  }

  get encoding(): BufferEncoding {
    return this.#channel.stream.readableEncoding ?? 'utf8';
  }

  get size(): Required<Size> {
    return this.#size();
  }

  /** Reads again, if output is wanted now. */
  startReading(): void {
    this.#channel.reader.start();
  }

  /** `done` is called once the kernel has all of it, or never will. */
  type(text: string, done: () => void): void {
    this.#channel.writer.type(Buffer.from(text), done);
  }
}
