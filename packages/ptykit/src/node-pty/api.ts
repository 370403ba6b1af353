import { OpenTerminal } from './open-terminal';
import { ProgramTerminal } from './program-terminal';
import type { IOpenPty, IPty, IPtyForkOptions, IPtyOpenOptions, IWindowsPtyForkOptions } from './types';

export { native } from './native';
export type * from './types';

/** Declared as methods, whose parameters are bivariant, so that a mock with node-pty's signature fits both. */
interface Spawner {
  spawn(file?: string, args?: string[] | string, options?: IPtyForkOptions | IWindowsPtyForkOptions): IPty;
  /** node-pty's signature comes last, since mocking libraries read the last. */
  spawn(file: string, args: string[] | string, options: IPtyForkOptions | IWindowsPtyForkOptions): IPty;
}

/**
 * Runs a program on a new terminal. One that cannot be started prints the reason there, and exits with code 1.
 *
 * @param file The default is `sh`.
 * @param args An array. A string is for Windows, and is refused.
 */
export const spawn: Spawner['spawn'] = (file, args, options) =>
  new ProgramTerminal(file || 'sh', args || [], options || {});

/** An older name for `spawn`. */
export const fork: typeof spawn = spawn;
/** An older name for `spawn`. */
export const createTerminal: typeof spawn = spawn;

/** Opens a terminal with no program on it, and a stream over each end. */
export function open(options?: IPtyOpenOptions): IOpenPty {
  return new OpenTerminal(options || {});
}
