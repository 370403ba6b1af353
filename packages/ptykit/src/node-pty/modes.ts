import { getTermios, openpty, type TermiosChanges } from '../index';

// biome-ignore format: a list of names
const FLAGS_ON = new Set(['BRKINT', 'ICRNL', 'IXON', 'IXANY', 'IMAXBEL', 'OPOST', 'ONLCR', 'CREAD', 'HUPCL', 'ISIG', 'ICANON', 'IEXTEN', 'ECHO', 'ECHOE', 'ECHOK', 'ECHOKE', 'ECHOCTL']);

/** Without VMIN and VTIME: every system starts with node-pty's, and illumos keeps VEOF and VEOL in their slots. */
// biome-ignore format: a table
const VALUES: Readonly<Record<string, number | null>> = {
  VINTR: 0x03, VQUIT: 0x1c, VERASE: 0x7f, VKILL: 0x15, VEOF: 0x04, VEOL: null, VEOL2: null, VSTART: 0x11, VSTOP: 0x13,
  VSUSP: 0x1a, VDSUSP: 0x19, VREPRINT: 0x12, VDISCARD: 0x0f, VWERASE: 0x17, VLNEXT: 0x16, VSTATUS: 0x14,
  CSIZE: 8, speed: 38400,
};

/** The changes that turn a system's initial modes into node-pty's. They name no mode that the system lacks. */
export function changesFrom(initial: Readonly<Record<string, unknown>>, utf8: boolean): TermiosChanges {
  const changes: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(initial)) {
    const wanted = typeof value === 'boolean' ? FLAGS_ON.has(name) : VALUES[name];
    if (wanted !== undefined && wanted !== value) changes[name] = wanted;
  }
  // Named even when it is off, since ptykit's own default is on.
  if ('IUTF8' in initial) changes.IUTF8 = utf8;
  return changes;
}

let known: Record<'utf8' | 'other', TermiosChanges> | undefined;

export function modesFor(encoding: BufferEncoding | null): TermiosChanges {
  if (known === undefined) {
    const sample = openpty();
    try {
      const initial = getTermios(sample.subsidiary);
      known = { utf8: changesFrom(initial, true), other: changesFrom(initial, false) };
    } finally {
      sample.close();
    }
  }
  return /^utf-?8$/i.test(encoding ?? '') ? known.utf8 : known.other;
}
