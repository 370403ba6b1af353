// Rates that have no B constant. The kernel is asked directly: musl, and glibc before 2.42, have no call for them.
import type { System } from '@ptykit/sys';

// <asm/termbits.h> cannot be included beside <termios.h>, so these are written out. A request holds the size of its
// struct, so a CPU with another layout refuses it.
const TCGETS2 = 0x802c542a;
const TCSETS2 = 0x402c542b;
/** In place of a B constant: the rate is in c_ospeed. */
const BOTHER = 0x1000;
/** `struct termios2`, as 32-bit words. */
const [WORDS, CFLAG, ISPEED, OSPEED] = [11, 2, 9, 10];

/** `undefined` where there is no termios2, as in some sandboxes, or `fd` is no terminal. */
function readTermios2(system: System, fd: number): Uint32Array | undefined {
  const words = new Uint32Array(WORDS);
  try {
    system.ioctl(fd, TCGETS2, new Uint8Array(words.buffer));
    return words;
  } catch {
    return undefined;
  }
}

/** The output rate, if the kernel tells it. */
export function readRate(system: System, fd: number): number | undefined {
  return readTermios2(system, fd)?.[OSPEED];
}

export function writeRate(system: System, fd: number, rate: number): void {
  const { CBAUD = 0, CIBAUD = 0 } = system.constants;
  const words = new Uint32Array(WORDS);
  const bytes = new Uint8Array(words.buffer);
  system.ioctl(fd, TCGETS2, bytes);
  words[CFLAG] = ((words[CFLAG] ?? 0) & ~(CBAUD | CIBAUD)) | BOTHER;
  words[ISPEED] = words[OSPEED] = rate;
  system.ioctl(fd, TCSETS2, bytes);
}
