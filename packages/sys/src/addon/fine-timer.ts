import type { FineTimer } from '@ptykit/api';
import type { Addon } from './addon';
import { AddonWatcher } from './watch';

const READABLE = 1;

export function openFineTimer(addon: Addon, onDue: () => void): FineTimer | undefined {
  const fd = addon.timerOpen?.() ?? -1;
  if (fd < 0) return undefined;
  let watcher: AddonWatcher;
  try {
    watcher = new AddonWatcher(addon, fd, onDue, false);
  } catch {
    addon.close(fd);
    return undefined;
  }
  watcher.setInterest(READABLE);
  return {
    // Zero would disarm it.
    set: (microseconds) => addon.timerSet?.(fd, Math.max(1, microseconds)) === 0,
    close() {
      watcher.stop();
      addon.close(fd);
    },
  };
}
