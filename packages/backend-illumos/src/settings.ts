import { constants } from 'node:os';
import type { Size, Termios } from '@ptykit/api';
import {
  type Abi,
  createPlainSettings,
  createTermiosCodec,
  hasCode,
  readCount,
  readForegroundGroup,
  type Settings,
  type System,
  type TermiosCodec,
} from '@ptykit/sys';
import type { Subsidiaries } from './subsidiary';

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
export function createSettings(system: System, subsidiaries: Subsidiaries): Settings {
  const plain = createPlainSettings(system, createSharedSlotCodec);

  function getSize(fd: number): Required<Size> {
    try {
      return plain.getSize(fd);
    } catch (error) {
      if (!hasCode(error, 'ENOTTY')) throw error;
      // Older kernels refuse to report a size that is all zero. This throws if it is no terminal after all.
      plain.getTermios(fd);
      return { cols: 0, rows: 0, pixelWidth: 0, pixelHeight: 0 };
    }
  }

  /** The kernel's own SIGWINCH waits behind unread input, so one is sent past it. */
  function setSize(fd: number, size: Size): void {
    const before = getSize(fd);
    plain.setSize(fd, size);
    if (before.cols === size.cols && before.rows === size.rows) return;
    const group = readCount(system, fd, system.constants.FIONREAD ?? 0) > 0 ? readForegroundGroup(system, fd) : null;
    try {
      if (group !== null && group > 1) system.io?.kill(-group, constants.signals.SIGWINCH);
    } catch {
      // The job has ended, or is another user's and gets only the kernel's.
    }
  }

  return {
    getSize: (fd) => subsidiaries.through(fd, getSize),
    setSize: (fd, size) => subsidiaries.through(fd, (end) => setSize(end, size)),
    getTermios: (fd) => subsidiaries.through(fd, plain.getTermios),
    setTermios: (fd, changes, options) => subsidiaries.through(fd, (end) => plain.setTermios(end, changes, options)),
  };
}
