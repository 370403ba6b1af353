import type { Size } from '@ptykit/api';
import type { Terminal } from '../child/terminal';
import type { Link } from '../stream/link';
import type { Driven } from './driven';
import { Driver } from './driver';
import { RecentBytes } from './recent-bytes';

/**
 * All of driving that every child carries: its latest bytes, for a wait that begins late. The driver is loaded and made
 * when it is first needed.
 */
export class Waits implements Driven {
  readonly recent = new RecentBytes();
  closedBecause: string | undefined;
  readonly #link: Link;
  readonly #terminal: Terminal;
  #driver: Driver | undefined;

  constructor(link: Link, terminal: Terminal) {
    this.#link = link;
    this.#terminal = terminal;
  }

  get driver(): Driver {
    this.#driver ??= new Driver(this);
    return this.#driver;
  }

  get pending(): boolean {
    return this.#driver?.pending ?? false;
  }

  /** A screen is behind, so no output should be read. */
  get holding(): boolean {
    return this.#driver?.holding ?? false;
  }

  get stalled(): boolean {
    return !this.#link.channel.reading && !this.#link.reader.wantsBytes();
  }

  get encoding(): BufferEncoding {
    return this.#link.stream.readableEncoding ?? 'utf8';
  }

  get size(): Required<Size> {
    return this.#terminal.size();
  }

  startReading(): void {
    this.#link.channel.startReading();
  }

  type(text: string, done: () => void): void {
    this.#link.writer.interject(Buffer.from(text), done);
  }

  record(bytes: Buffer): void {
    this.recent.append(bytes);
    this.#driver?.onOutput(bytes);
  }

  onResize(): void {
    this.#driver?.onResize();
  }

  /** No more output is coming. */
  close(because: string): void {
    this.closedBecause ??= because;
    this.#driver?.onClose();
  }

  failAll(code: string, because: string): void {
    this.#driver?.failAll(code, because);
  }
}
