import { createPlainSettings, type Settings, type System } from '@ptykit/sys';

/** Either end answers for the subsidiary, whether or not that is open. */
export function createSettings(system: System): Settings {
  return createPlainSettings(system);
}
