import type { Machine } from './machine';

const [LF, CR] = [0x0a, 0x0d];

/**
 * If the CR of a newline takes the output queue's last place, xnu waits for room and then maps the newline again
 * (ttyoutput, in tty.c). Which newline that is depends on when the reader last emptied the queue.
 */
export class Newlines {
  readonly #machine: Machine;
  readonly #manager: { readonly fd: number };
  /** How much the terminal has printed. */
  #printed = 0;

  constructor(machine: Machine, manager: { readonly fd: number }) {
    this.#machine = machine;
    this.#manager = manager;
  }

  /** Output that Linux has mapped, with each CR repeated that the simulated system would repeat. */
  split(bytes: Uint8Array): Uint8Array {
    const { facts, linux, linuxCodec, schedule } = this.#machine;
    const size = facts.splitsNewlinesAt;
    const before = this.#printed;
    this.#printed += bytes.length;
    if (size === undefined || this.#printed <= size || !bytes.includes(LF)) return bytes;
    const { OPOST, ONLCR } = linuxCodec.decode(linux.tcgetattr(this.#manager.fd));
    if (!OPOST || !ONLCR) return bytes;
    const result = Buffer.allocUnsafe(2 * bytes.length);
    let length = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] ?? 0;
      const couldFill = byte === LF && bytes[at - 1] === CR && before + at >= size;
      if (couldFill && (length % size === 0 || schedule.takes('splitNewline'))) result[length++] = CR;
      result[length++] = byte;
    }
    return result.subarray(0, length);
  }
}
