import { constants, openSync } from 'node:fs';
import { close, grant, openpt, openSubsidiary, ptsname, setSize, unlock } from '../index';
import { sizeOf } from './options';
import type { INative } from './types';

const NON_BLOCKING = constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK;

function open(cols: number, rows: number): ReturnType<INative['open']> {
  const size = sizeOf(cols, rows, 0, 0, 0);
  const manager = openpt(NON_BLOCKING);
  let blocking: number | undefined;
  try {
    grant(manager);
    unlock(manager);
    // `openSubsidiary` makes it a working terminal on every system. Only an open by name can ask for O_NONBLOCK.
    blocking = openSubsidiary(manager);
    setSize(blocking, size);
    const name = ptsname(manager);
    return { master: manager, slave: openSync(name, NON_BLOCKING), pty: name };
  } catch (error) {
    close(manager);
    throw error;
  } finally {
    if (blocking !== undefined) close(blocking);
  }
}

/** The functions of node-pty's addon that work on bare descriptors. */
export const native: INative = {
  open,
  resize: (fd, cols, rows, pixelWidth, pixelHeight) => setSize(fd, sizeOf(cols, rows, pixelWidth, pixelHeight, 0)),
};
