import type { Runtime, Termios, Transfer } from '@ptykit/api';
import { hasCode, type PacedWrite, type Settings, type System } from '@ptykit/sys';
import { askManager, countUnread, hasSubsidiary } from './manager';
import type { Subsidiaries } from './subsidiary';

/** The stream head is full at 2 KiB. This leaves room for the longest line that ldterm may still be gathering. */
const UNREAD_LIMIT = 1023;
const BACKSLASH = 0x5c;
const SPACE = 0x20;

export interface Parts {
  system: System;
  subsidiaries: Subsidiaries;
  settings: Settings;
}

/** Where in `bytes` a backslash would turn an end of file into data, or -1. */
function findQuotedEnd(bytes: Uint8Array, previous: number | undefined, modes: () => Termios): number {
  if (previous !== BACKSLASH && !bytes.includes(BACKSLASH)) return -1;
  const { ICANON, IEXTEN, VEOF, VERASE } = modes();
  if (!ICANON || !IEXTEN || VERASE === null) return -1;
  return bytes.findIndex((byte, index) => byte === VEOF && (bytes[index - 1] ?? previous) === BACKSLASH);
}

/**
 * With ECHO on, ldterm drops input that finds the stream head full, and that includes what was queued before a program
 * turned ECHO on. So input waits in this process until the program has made room.
 */
export function createPacedWrite(
  { system, subsidiaries, settings }: Parts,
  runtime: Runtime,
  manager: number,
): PacedWrite {
  let previous: number | undefined;
  /** The subsidiary's last close is waiting for its output to be read. */
  let isClosing = false;
  /** What is still to be written of the space and the erase that end a quoting. */
  let unquoting: Uint8Array = new Uint8Array(0);

  function writeWhatFits(subsidiary: number, bytes: Uint8Array): Transfer {
    const room = UNREAD_LIMIT - countUnread(system, subsidiary);
    if (room <= 0) return { count: 0, state: 'wait' };
    let piece = bytes.subarray(0, room);
    const modes = (): Termios => settings.getTermios(subsidiary);
    const quoted = unquoting.length > 0 ? -1 : findQuotedEnd(piece, previous, modes);
    if (quoted > 0) piece = piece.subarray(0, quoted);
    // A space ends the quoting, and erasing it does not bring that back.
    if (quoted === 0) unquoting = Uint8Array.of(SPACE, modes().VERASE ?? 0);
    const isOurs = unquoting.length > 0;
    if (isOurs) piece = unquoting;
    const { count, state } = runtime.write(manager, piece);
    unquoting = unquoting.subarray(count);
    previous = piece[count - 1] ?? previous;
    // The answer comes behind the input, so the next count includes all of it.
    askManager(system, manager, system.constants.TIOCGWINSZ);
    const taken = isOurs ? 0 : count;
    return { count: taken, state: state === 'more' && taken < bytes.length ? 'wait' : state };
  }

  return (bytes) => {
    try {
      // Each attempt to open would take its whole time limit. A typed START must still arrive, so that the close can end.
      isClosing &&= hasSubsidiary(system, manager) && !subsidiaries.isHeld(manager);
      if (isClosing) return runtime.write(manager, bytes);
      return subsidiaries.through(manager, (subsidiary) => writeWhatFits(subsidiary, bytes));
    } catch (error) {
      isClosing = hasCode(error, 'ENOTTY') && hasSubsidiary(system, manager);
      // A write with no subsidiary open is dropped.
      if (hasCode(error, 'ENOTTY') && !isClosing) return { count: 0, state: 'end' };
      // The subsidiary is closing, or is closed to us, or no descriptor is left.
      return runtime.write(manager, bytes);
    }
  };
}
