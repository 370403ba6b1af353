import { readForegroundGroup, type Settings, type System, type SystemIo } from '@ptykit/sys';
import { isManager, openNamed } from './subsidiary';
import type { Traits } from './systems';
import { duplicateIfUnsent } from './unsent-output';

/**
 * A manager's close sends SIGHUP only if the subsidiary is open, and without CLOCAL. This sees to both for a terminal
 * that has a session, and returns the subsidiary if it had to open it.
 */
function prepareHangup(system: System, traits: Traits, settings: Settings, fd: number): number | undefined {
  if (readForegroundGroup(system, fd, traits.noGroup) === null || !isManager(system, traits, fd)) return undefined;
  // A first open resets the modes.
  if (system.io?.hungUp(fd)) return openNamed(system, system.ptsname(fd));
  if (settings.getTermios(fd).CLOCAL) settings.setTermios(fd, { CLOCAL: false }, {});
  return undefined;
}

/**
 * A subsidiary's last close waits for its output to be read, perhaps by this thread. So another thread makes it, and
 * does its waiting first: a close that ends after a new open resets the terminal under it (ptsclose in OpenBSD's
 * tty_pty.c). FreeBSD holds such an open back, and there a spare descriptor would cost a child its output.
 */
function closeElsewhere(io: SystemIo, traits: Traits, fd: number): void {
  if (!traits.output.holdSubsidiary || !io.closeOnceSent?.(fd)) io.closeInBackground(fd, () => {}, false);
}

export function close(system: System, traits: Traits, settings: Settings, fd: number): void {
  let subsidiary: number | undefined;
  try {
    subsidiary = prepareHangup(system, traits, settings, fd);
  } catch {
    // The close must happen all the same, and says what is wrong with the descriptor.
  }
  const { io } = system;
  const duplicate = io && duplicateIfUnsent(system, traits, fd);
  try {
    system.close(fd);
  } finally {
    if (io && duplicate !== undefined) closeElsewhere(io, traits, duplicate);
    if (subsidiary !== undefined) system.close(subsidiary);
  }
}
