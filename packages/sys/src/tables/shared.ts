/** Values that are the same on every system here. */
// biome-ignore format: a table
export const EVERYWHERE = {
  O_RDONLY: 0, O_WRONLY: 1, O_RDWR: 2, F_GETFD: 1, F_SETFD: 2, F_GETFL: 3, F_SETFL: 4, FD_CLOEXEC: 1,
  IGNBRK: 0x1, BRKINT: 0x2, IGNPAR: 0x4, PARMRK: 0x8, INPCK: 0x10, ISTRIP: 0x20, INLCR: 0x40, IGNCR: 0x80,
  ICRNL: 0x100, IXANY: 0x800, IMAXBEL: 0x2000, OPOST: 0x1, CS5: 0, ECHO: 0x8,
} as const;
