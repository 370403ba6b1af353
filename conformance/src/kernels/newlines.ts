import type { Machine } from './machine';

const [LF, CR] = [0x0a, 0x0d];

/**
 * What output that Linux has mapped would be on the simulated system, had the writer been ahead of the reader. If the CR
 * of a newline takes the queue's last place, xnu waits for room and then maps the newline again (ttyoutput, in tty.c).
 */
export function withSplitNewlines(
  { facts, linux, linuxCodec }: Machine,
  manager: number,
  bytes: Uint8Array,
): Uint8Array {
  const size = facts.splitsNewlinesAt;
  if (size === undefined || bytes.length <= size) return bytes;
  const { OPOST, ONLCR } = linuxCodec.decode(linux.tcgetattr(manager));
  if (!OPOST || !ONLCR) return bytes;
  const queues: Uint8Array[] = [];
  for (let at = 0; at < bytes.length; at += size) {
    queues.push(bytes.subarray(at, at + size));
    if (bytes[at + size - 1] === CR && bytes[at + size] === LF) at--;
  }
  return Buffer.concat(queues);
}
