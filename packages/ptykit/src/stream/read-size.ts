// How much one terminal may read before timers and other terminals run. Larger reads cost less for each byte.

/** For a reader that keeps up and also made the last read, so that nobody else is waiting. A millisecond or two. */
export const LARGEST_READ = 256 * 1024;
const SHARED_READ = 64 * 1024;
/** What one read(2) gives. Other terminals keep to this while the echo of a keystroke is due. */
const SMALLEST_READ = 4095;

const KEYSTROKE_BYTES = 64;
/** A keystroke need not be echoed at all, so only this many reads are kept small for it. */
const READS_FOR_ECHO = 16;

let lastRead = -1;
let lastTypedAt = -1;
let smallReadsLeft = 0;

export function noteWrite(fd: number, length: number): void {
  if (length > KEYSTROKE_BYTES) return;
  lastTypedAt = fd;
  smallReadsLeft = READS_FOR_ECHO;
}

export function nextReadSize(fd: number, takesBulk: boolean): number {
  const alone = fd === lastRead;
  lastRead = fd;
  if (fd === lastTypedAt) smallReadsLeft = 0;
  if (smallReadsLeft === 0) return alone && takesBulk ? LARGEST_READ : SHARED_READ;
  smallReadsLeft--;
  return SMALLEST_READ;
}
