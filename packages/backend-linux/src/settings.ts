import { createPlainSettings, type Settings, type System } from '@ptykit/sys';
import { readRate, writeRate } from './rate';

/** Either end answers for the subsidiary, whether or not that is open. */
export function createSettings(system: System): Settings {
  const plain = createPlainSettings(system);
  return {
    ...plain,
    getTermios(fd) {
      const modes = plain.getTermios(fd);
      const speed = modes.speed === undefined ? readRate(system, fd) : undefined;
      return speed ? { ...modes, speed } : modes;
    },
    setTermios(fd, changes, options) {
      const { speed } = changes;
      // A rate that has a B constant is stored as one, since older programs can read no other.
      if (speed === undefined || `B${speed}` in system.constants || readRate(system, fd) === undefined) {
        return plain.setTermios(fd, changes, options);
      }
      plain.setTermios(fd, { ...changes, speed: undefined }, options);
      writeRate(system, fd, speed);
    },
  };
}
