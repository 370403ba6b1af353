import type { Backend, Ends, OpenptyOptions } from '@ptykit/api';
import type { System } from '../system';
import { createTermiosCodec, type TermiosCodec } from '../termios-codec';
import { aboveStandard, closingOnFailure } from './descriptors';
import { onTerminal } from './on-terminal';

export type Settings = Pick<Backend, 'getSize' | 'setSize' | 'getTermios' | 'setTermios'>;

/** Size and modes through the standard calls, on the very descriptor that is given. */
export function createPlainSettings(
  system: System,
  createCodec: typeof createTermiosCodec = createTermiosCodec,
): Settings {
  const { TIOCGWINSZ, TIOCSWINSZ, TCSANOW, TCSADRAIN, TCSAFLUSH } = system.constants;
  const actions = { now: TCSANOW, drain: TCSADRAIN, flush: TCSAFLUSH };
  // struct winsize: rows, columns, then the width and height in pixels.
  const winsize = new Uint16Array(4);
  const winsizeBytes = new Uint8Array(winsize.buffer);
  let builtCodec: TermiosCodec | undefined;
  function codec(): TermiosCodec {
    builtCodec ??= createCodec(system);
    return builtCodec;
  }
  const readModes = (fd: number): Uint8Array => onTerminal(fd, 'tcgetattr', () => system.tcgetattr(fd));

  return {
    getSize(fd) {
      onTerminal(fd, 'tcgetwinsize', () => system.ioctl(fd, TIOCGWINSZ, winsizeBytes));
      const [rows = 0, cols = 0, pixelWidth = 0, pixelHeight = 0] = winsize;
      return { cols, rows, pixelWidth, pixelHeight };
    },
    setSize(fd, { cols, rows, pixelWidth = 0, pixelHeight = 0 }) {
      winsize.set([rows, cols, pixelWidth, pixelHeight]);
      onTerminal(fd, 'tcsetwinsize', () => system.ioctl(fd, TIOCSWINSZ, winsizeBytes));
    },
    getTermios: (fd) => codec().decode(readModes(fd)),
    setTermios(fd, changes, { when = 'now' }) {
      const modes = readModes(fd);
      codec().apply(modes, changes);
      system.tcsetattr(fd, actions[when], modes);
    },
  };
}

/** The last step of every `openpty`. It works on the subsidiary, the one end that every system lets us configure. */
export function configurePair(system: System, settings: Settings, ends: Ends, options: OpenptyOptions): Ends {
  const manager = closingOnFailure(system, [ends.subsidiary], () => aboveStandard(system, ends.manager));
  const subsidiary = closingOnFailure(system, [manager], () => aboveStandard(system, ends.subsidiary));
  return closingOnFailure(system, [manager, subsidiary], () => {
    if (options.termios !== undefined) settings.setTermios(subsidiary, options.termios, {});
    if (options.size !== undefined) settings.setSize(subsidiary, options.size);
    return { manager, subsidiary, name: ends.name };
  });
}
