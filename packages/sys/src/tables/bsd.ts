import type { Abi, TermiosLayout } from '../system';
import { EVERYWHERE } from './shared';

// biome-ignore format: a table
const BSD = {
  ...EVERYWHERE,
  O_NONBLOCK: 0x4, O_NOCTTY: 0x8000,
  TIOCGWINSZ: 0x40087468, TIOCSWINSZ: 0x80087467, TIOCSCTTY: 0x20007461, TIOCGPGRP: 0x40047477,
  FIONREAD: 0x4004667f, TIOCOUTQ: 0x40047473, TIOCSTART: 0x2000746e,
  TCSANOW: 0, TCSADRAIN: 1, TCSAFLUSH: 2, TCIFLUSH: 1, TCOFLUSH: 2, TCIOFLUSH: 3, TCOOFF: 1, TCOON: 2,
  IXON: 0x200, IXOFF: 0x400,
  ONLCR: 0x2, TAB3: 0x4, ONOEOT: 0x8, OCRNL: 0x10, ONOCR: 0x20, ONLRET: 0x40,
  CS6: 0x100, CS7: 0x200, CS8: 0x300, CSIZE: 0x300, CSTOPB: 0x400, CREAD: 0x800, PARENB: 0x1000, PARODD: 0x2000,
  HUPCL: 0x4000, CLOCAL: 0x8000, CRTSCTS: 0x30000,
  ECHOKE: 0x1, ECHOE: 0x2, ECHOK: 0x4, ECHONL: 0x10, ECHOPRT: 0x20, ECHOCTL: 0x40, ISIG: 0x80, ICANON: 0x100,
  ALTWERASE: 0x200, IEXTEN: 0x400, EXTPROC: 0x800, TOSTOP: 0x400000, FLUSHO: 0x800000, NOKERNINFO: 0x2000000,
  PENDIN: 0x20000000, NOFLSH: 0x80000000,
  VEOF: 0, VEOL: 1, VEOL2: 2, VERASE: 3, VWERASE: 4, VKILL: 5, VREPRINT: 6, VINTR: 8, VQUIT: 9, VSUSP: 10, VDSUSP: 11,
  VSTART: 12, VSTOP: 13, VLNEXT: 14, VDISCARD: 15, VMIN: 16, VTIME: 17, VSTATUS: 18, _POSIX_VDISABLE: 0xff,
} as const;

const termios: TermiosLayout = { size: 44, wordSize: 4, ccOffset: 16, speedOffset: 36 };

export const freebsd: Abi = {
  termios,
  constants: { ...BSD, O_CLOEXEC: 0x100000, F_DUPFD_CLOEXEC: 17, IUTF8: 0x4000, VERASE2: 7 },
};

export const netbsd: Abi = {
  termios,
  constants: { ...BSD, O_CLOEXEC: 0x400000, F_DUPFD_CLOEXEC: 12, CRTSCTS: 0x10000 },
};

// biome-ignore format: a table
export const openbsd: Abi = {
  termios,
  constants: {
    ...BSD,
    O_CLOEXEC: 0x10000, F_DUPFD_CLOEXEC: 10,
    IUCLC: 0x1000, OLCUC: 0x20, ONOCR: 0x40, ONLRET: 0x80, CRTSCTS: 0x10000, XCASE: 0x1000000,
  },
};

export const dragonfly: Abi = { termios, constants: { ...BSD, O_CLOEXEC: 0x20000, F_DUPFD_CLOEXEC: 17, VERASE2: 7 } };

export const darwin: Abi = {
  termios: { size: 72, wordSize: 8, ccOffset: 32, speedOffset: 56 },
  constants: {
    ...BSD,
    O_NOCTTY: 0x20000,
    O_CLOEXEC: 0x1000000,
    F_DUPFD_CLOEXEC: 67,
    IUTF8: 0x4000,
    OFILL: 0x80,
    OFDEL: 0x20000,
  },
};
