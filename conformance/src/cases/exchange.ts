import type { Ends, TermiosChanges } from '@ptykit/api';
import { type Case, posix } from '../harness/case';
import { expectEqual, show } from '../harness/expect';
import type { Fixture } from '../harness/fixture';

export const CANONICAL = posix('XBD 11.1.6 Canonical Mode Input Processing');
export const NON_CANONICAL = posix('XBD 11.1.7 Non-Canonical Mode Input Processing');
export const special = (name: string): string => posix(`XBD 11.1.9 Special Characters, ${name}`);
export const inputMode = (name: string): string => posix(`XBD 11.2.2 Input Modes, ${name}`);
export const outputMode = (name: string): string => posix(`XBD 11.2.3 Output Modes, ${name}`);
export const localMode = (name: string): string => posix(`XBD 11.2.5 Local Modes, ${name}`);

/** Systems start with different modes, so every exchange starts from these. */
// biome-ignore format: a table
export const BASELINE: TermiosChanges = {
  ISTRIP: false, INLCR: false, IGNCR: false, ICRNL: false, IXON: false, IXOFF: false, IXANY: false, IUTF8: false,
  OPOST: false, ONLCR: false, OCRNL: false, ONOCR: false, ONLRET: false, TAB3: false, PARENB: false, CSIZE: 8,
  ICANON: true, ISIG: false, IEXTEN: false, NOFLSH: false,
  ECHO: false, ECHOE: false, ECHOK: false, ECHONL: false, ECHOCTL: false, ECHOPRT: false, ECHOKE: false,
  VINTR: 0x03, VQUIT: 0x1c, VSUSP: 0x1a, VERASE: 0x7f, VKILL: 0x15, VEOF: 0x04, VEOL: null,
  VSTART: 0x11, VSTOP: 0x13, VWERASE: 0x17, VLNEXT: 0x16,
};

/** A case that is bytes in and bytes out. */
export interface Exchange extends Pick<Case, 'id' | 'title' | 'spec'> {
  /** Changes to the baseline. */
  termios?: TermiosChanges;
  /** Written to the manager. */
  typed?: string;
  /** What the subsidiary reads: a list gives each read by itself, and a string gives them all together. */
  reads?: string | readonly string[];
  /** Written to the subsidiary, after its reads. */
  printed?: string;
  /** All that the manager reads: the echo, then the output. */
  screen?: string;
}

/** Printed last, so that extra output shows without a wait for silence. */
const LAST_BYTE = '$';

export function openBaseline(t: Fixture, termios?: TermiosChanges): Ends {
  return t.openpty({ termios: { ...BASELINE, ...termios } });
}

export function exchange({ termios, typed, reads = [], printed = '', screen = '', ...identity }: Exchange): Case {
  return {
    ...identity,
    async run(t) {
      const { manager, subsidiary } = openBaseline(t, termios);
      if (typed !== undefined) await t.write(manager, typed);
      if (typeof reads === 'string') {
        await t.expectBytes('the input', subsidiary, reads);
      } else {
        for (const [index, expected] of reads.entries()) {
          expectEqual(`read ${index + 1}`, await t.read(subsidiary, `a read of ${show(expected)}`), expected);
        }
      }
      await t.write(subsidiary, printed + LAST_BYTE);
      await t.expectBytes('the screen', manager, screen + LAST_BYTE);
    },
  };
}
