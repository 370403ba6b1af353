// biome-ignore format: one row for each termios member
export const TERMIOS_FLAGS = {
  iflag: ['IGNBRK', 'BRKINT', 'IGNPAR', 'PARMRK', 'INPCK', 'ISTRIP', 'INLCR', 'IGNCR', 'ICRNL', 'IXON', 'IXOFF', 'IXANY', 'IMAXBEL', 'IUCLC', 'IUTF8'],
  oflag: ['OPOST', 'ONLCR', 'OCRNL', 'ONOCR', 'ONLRET', 'OLCUC', 'OFILL', 'OFDEL', 'ONOEOT', 'TAB3'],
  cflag: ['CSTOPB', 'CREAD', 'PARENB', 'PARODD', 'HUPCL', 'CLOCAL', 'CRTSCTS'],
  lflag: ['ISIG', 'ICANON', 'IEXTEN', 'ECHO', 'ECHOE', 'ECHOK', 'ECHONL', 'ECHOCTL', 'ECHOPRT', 'ECHOKE', 'NOFLSH', 'TOSTOP', 'PENDIN', 'FLUSHO', 'EXTPROC', 'XCASE', 'ALTWERASE', 'NOKERNINFO'],
} as const;

// biome-ignore format: a list of names
export const TERMIOS_CHARACTERS = [
  'VINTR', 'VQUIT', 'VERASE', 'VKILL', 'VEOF', 'VEOL', 'VEOL2', 'VSTART', 'VSTOP', 'VSUSP', 'VDSUSP', 'VREPRINT',
  'VDISCARD', 'VWERASE', 'VLNEXT', 'VSTATUS', 'VERASE2',
] as const;

export type TermiosFlag = (typeof TERMIOS_FLAGS)[keyof typeof TERMIOS_FLAGS][number];
export type TermiosCharacter = (typeof TERMIOS_CHARACTERS)[number];

/** Names that only some systems have. */
// biome-ignore format: a list of names
type Unportable = 'IUCLC' | 'IUTF8' | 'OLCUC' | 'OFILL' | 'OFDEL' | 'ONOEOT' | 'EXTPROC' | 'XCASE' | 'ALTWERASE' | 'NOKERNINFO' | 'VDSUSP' | 'VSTATUS' | 'VERASE2' | 'speed';

type Fields = Record<TermiosFlag, boolean> &
  Record<TermiosCharacter, number | null> & {
    /** Outside canonical mode, the bytes that a read waits for. */
    VMIN: number;
    /** Outside canonical mode, how long a read waits, in tenths of a second. */
    VTIME: number;
    /** Bits in a character. */
    CSIZE: 5 | 6 | 7 | 8;
    /** The baud rate, in both directions. It does not pace a pseudo-terminal. */
    speed: number;
  };

/**
 * A terminal's modes, under their POSIX names. A flag is a boolean. A special character is its byte value, or `null`
 * when it is disabled. A name that the system lacks is absent.
 *
 * @see https://pubs.opengroup.org/onlinepubs/9799919799/basedefs/V1_chap11.html
 */
export type Termios = Omit<Fields, Unportable> & Partial<Pick<Fields, Unportable>>;

/** The modes to change. Those left out keep their value. */
export type TermiosChanges = { readonly [Name in keyof Fields]?: Fields[Name] | undefined };

/** Raw mode, as cfmakeraw(3) sets it: no editing, echo, signals or translation, and reads return at the first byte. */
export const RAW: TermiosChanges = Object.freeze({
  IGNBRK: false,
  BRKINT: false,
  PARMRK: false,
  ISTRIP: false,
  INLCR: false,
  IGNCR: false,
  ICRNL: false,
  IXON: false,
  IXOFF: false,
  IMAXBEL: false,
  OPOST: false,
  ECHO: false,
  ECHONL: false,
  ICANON: false,
  ISIG: false,
  IEXTEN: false,
  PARENB: false,
  CSIZE: 8,
  VMIN: 1,
  VTIME: 0,
});
