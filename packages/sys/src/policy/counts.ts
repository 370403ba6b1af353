import type { System } from '../system';

/** An ioctl that answers with an `int`, such as FIONREAD. */
export function readCount(system: System, fd: number, request: number): number {
  const count = new Int32Array(1);
  system.ioctl(fd, request, new Uint8Array(count.buffer));
  return count[0] ?? 0;
}
