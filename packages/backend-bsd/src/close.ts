import { readForegroundGroup, type Settings, type System } from '@ptykit/sys';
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

export function close(system: System, traits: Traits, settings: Settings, fd: number): void {
  let subsidiary: number | undefined;
  try {
    subsidiary = prepareHangup(system, traits, settings, fd);
  } catch {
    // The close must happen all the same, and says what is wrong with the descriptor.
  }
  // A subsidiary's last close waits for its output to be read, perhaps by this thread. So another thread makes it.
  const duplicate = system.io && duplicateIfUnsent(system, traits, fd);
  try {
    system.close(fd);
  } finally {
    if (duplicate !== undefined) system.io?.closeInBackground(duplicate, () => {}, false);
    if (subsidiary !== undefined) system.close(subsidiary);
  }
}
