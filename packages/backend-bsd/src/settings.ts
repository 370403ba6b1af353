import { createPlainSettings, type Settings, type System } from '@ptykit/sys';
import { nameOf, openNamed } from './subsidiary';
import type { Traits } from './systems';

export function createSettings(system: System, traits: Traits): Settings {
  const plain = createPlainSettings(system);
  if (!traits.managerSetterFlushes) return plain;

  /** `undefined` if `fd` is no manager, or its subsidiary is closed to us. */
  function subsidiaryOf(fd: number): number | undefined {
    try {
      return openNamed(system, nameOf(system, traits, fd, 'open'));
    } catch {
      return undefined;
    }
  }

  return {
    ...plain,
    // The same change, made on the subsidiary, leaves unread output alone.
    setTermios(fd, changes, options) {
      const subsidiary = subsidiaryOf(fd);
      try {
        plain.setTermios(subsidiary ?? fd, changes, options);
      } finally {
        if (subsidiary !== undefined) system.close(subsidiary);
      }
    },
  };
}
