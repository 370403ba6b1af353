import type { Machine } from './machine';

interface Queue {
  readonly empty: boolean;
  onLinuxSubsidiary<Result>(call: (subsidiary: number) => Result): Result;
}

/** More than Linux holds. */
const LARGEST_QUEUE = 128 * 1024;

/** An input queue that overwrites itself when it is retyped. Only a change of modes by this process can be seen. */
export class InputRing {
  readonly #machine: Machine;
  readonly #queue: Queue;
  readonly #size: number;
  /** Bytes written since the queue was last empty, which is when the ring starts afresh. */
  #position = 0;

  constructor(machine: Machine, queue: Queue, size: number) {
    this.#machine = machine;
    this.#queue = queue;
    this.#size = size;
  }

  beforeWrite(canonical: boolean): void {
    if (this.#position > 0 && (canonical || this.#queue.empty)) this.#position = 0;
  }

  afterWrite(count: number): void {
    this.#position += count;
  }

  /** For a return to canonical mode. The start of the unread input takes the place of what has wrapped. */
  retype(manager: number): void {
    const { linux, linuxIo } = this.#machine;
    const wrapped = this.#position - this.#size;
    this.#position = 0;
    if (wrapped <= 0) return;
    const buffer = Buffer.alloc(LARGEST_QUEUE);
    const { count } = this.#queue.onLinuxSubsidiary((subsidiary) => {
      linux.fcntl(subsidiary, linux.constants.F_SETFL, linux.constants.O_NONBLOCK);
      return linuxIo.read(subsidiary, buffer, true);
    });
    linuxIo.write(manager, buffer.subarray(0, count).copyWithin(Math.max(0, count - wrapped), 0));
  }
}
