import { constants } from 'node:os';
import type { Size, Termios } from '@ptykit/api';
import {
  type Abi,
  createPlainSettings,
  createTermiosCodec,
  hasCode,
  readForegroundGroup,
  type Settings,
  type System,
  type TermiosCodec,
} from '@ptykit/sys';
import { countUnread, isManager } from './manager';
import type { Requests, Terminal } from './requests';

const USUAL_CHARACTERS = { VEOF: 4, VEOL: null };
const USUAL_TIMING = { VMIN: 1, VTIME: 0 };

/**
 * MIN and TIME are stored in the slots of EOF and EOL, and ICANON decides which pair they mean. The other pair reads as
 * its usual values, and takes them when ICANON changes: left alone, EOF's 4 would become a MIN of 4.
 */
export function createSharedSlotCodec(abi: Abi): TermiosCodec {
  const plain = createTermiosCodec(abi);
  function decode(bytes: Uint8Array): Termios {
    const modes = plain.decode(bytes);
    return { ...modes, ...(modes.ICANON ? USUAL_TIMING : USUAL_CHARACTERS) };
  }
  return {
    decode,
    apply(bytes, changes) {
      const before = decode(bytes);
      const { VEOF = before.VEOF, VEOL = before.VEOL, VMIN = before.VMIN, VTIME = before.VTIME, ...rest } = changes;
      plain.apply(bytes, { ...rest, ...((changes.ICANON ?? before.ICANON) ? { VEOF, VEOL } : { VMIN, VTIME }) });
    },
  };
}

/** ptem answers for modes on the subsidiary's side only, so what is asked of a manager goes there. */
export function createSettings(system: System, requests: Requests): Settings {
  const plainOver = (limited: System): Settings => createPlainSettings(limited, createSharedSlotCodec);
  const [plain, patient] = [plainOver(requests.brief), plainOver(requests.patient)];
  const settingsOn = (limited: System): Settings => (limited === requests.brief ? plain : patient);
  /** By terminal. */
  const lastModes = new Map<string, Termios>();

  function getSize(on: Settings, fd: number): Required<Size> {
    try {
      return on.getSize(fd);
    } catch (error) {
      if (!hasCode(error, 'ENOTTY')) throw error;
      // Older kernels refuse to report a size that is all zero. This throws if it is no terminal after all.
      if (!isManager(system, fd)) on.getTermios(fd);
      return { cols: 0, rows: 0, pixelWidth: 0, pixelHeight: 0 };
    }
  }

  /** The kernel's own SIGWINCH waits behind unread input, so one is sent past it. */
  function setSize(on: Settings, fd: number, subsidiary: number, size: Size): void {
    const before = getSize(on, fd);
    on.setSize(fd, size);
    if (before.cols === size.cols && before.rows === size.rows) return;
    const group = countUnread(system, subsidiary) > 0 ? readForegroundGroup(system, subsidiary) : null;
    try {
      if (group !== null && group > 1) system.io?.kill(-group, constants.signals.SIGWINCH);
    } catch {
      // The job has ended, or is another user's and gets only the kernel's.
    }
  }

  /** ptem answers for the size on the manager too, which has an ioctl slot of its own, but only behind unread input. */
  function forSize<Result>(fd: number, call: (on: Settings, end: number, subsidiary: number) => Result): Result {
    return requests.make(fd, (limited, { subsidiary }) => call(settingsOn(limited), subsidiary, subsidiary), {
      instead: ({ manager, subsidiary }) => (manager === undefined ? undefined : [call(patient, manager, subsidiary)]),
    });
  }

  function readModes(limited: System, { subsidiary, name }: Terminal): Termios {
    const modes = settingsOn(limited).getTermios(subsidiary);
    if (name !== undefined) lastModes.set(name, { ...modes });
    return modes;
  }

  return {
    getSize: (fd) => forSize(fd, getSize),
    setSize: (fd, size) => forSize(fd, (on, end, subsidiary) => setSize(on, end, subsidiary, size)),
    getTermios: (fd) =>
      requests.make(fd, readModes, {
        // The program waits for stopped output, and `end()` must still find the end-of-file character.
        lastly: ({ name = '' }) => {
          const modes = lastModes.get(name);
          return modes && [{ ...modes }];
        },
      }),
    setTermios(fd, changes, { when = 'now' }) {
      // On a manager, a drain would wait for the caller itself to read.
      const waits = when !== 'now' && !isManager(system, fd);
      requests.make(fd, (limited, terminal) => {
        settingsOn(limited).setTermios(terminal.subsidiary, changes, { when: waits ? when : 'now' });
        if (when === 'flush' && !waits) limited.tcflush?.(terminal.subsidiary, system.constants.TCIFLUSH ?? 0);
        readModes(limited, terminal);
      });
    },
  };
}
