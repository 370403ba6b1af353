import { PtyError } from '@ptykit/api';
import { createPlainSettings, hasCode, type Settings, type System } from '@ptykit/sys';
import { readRate, writeRate } from './rate';

/** Either end answers for the subsidiary, whether or not that is open. */
export function createSettings(system: System): Settings {
  const plain = createPlainSettings(system);

  const setModes: Settings['setTermios'] = (fd, changes, options) => {
    try {
      plain.setTermios(fd, changes, options);
    } catch (cause) {
      // The modes were read first, so it is a terminal.
      if (options.when !== 'flush' || !hasCode(cause, 'ENOTTY') || (cause as PtyError).syscall !== 'tcsetattr')
        throw cause;
      const message = "This kernel cannot discard input as it sets modes. Leave out when: 'flush'.";
      throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED', syscall: 'tcsetattr', cause });
    }
  };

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
        return setModes(fd, changes, options);
      }
      setModes(fd, { ...changes, speed: undefined }, options);
      writeRate(system, fd, speed);
    },
  };
}
