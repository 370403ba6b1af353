import type { FineTimer } from '@ptykit/api';
import type { Addon } from './addon';
import { watchOwn } from './watch';

export function openFineTimer(addon: Addon, onDue: () => void): FineTimer | undefined {
  const fd = addon.timerOpen?.() ?? -1;
  const watcher = watchOwn(addon, fd, onDue);
  // Zero would disarm it.
  const set = (microseconds: number): boolean => addon.timerSet?.(fd, Math.max(1, microseconds)) === 0;
  return watcher && { set, close: watcher.stop };
}
