import { invalidType } from '@ptykit/api';
import { numberOfSignalName } from '../child/signals';
import type { PtyProcess, Size } from '../index';
import { callUser, clearTimeout, setTimeout } from '../timers';
import { environmentOf } from './environment';
import { modesFor } from './modes';
import { basicsOf, idOf } from './options';
import { start } from './start';
import { Terminal } from './terminal';
import { titleOf } from './title';
import type { IPtyForkOptions } from './types';

/** How long node-pty waits after the exit, both for descendants to finish and for a paused reader to resume. */
const EXIT_DELAY_MS = 200;

/** What `spawn` returns. */
export class ProgramTerminal extends Terminal<PtyProcess> {
  constructor(file: string, args: string[] | string, options: IPtyForkOptions) {
    const basics = basicsOf(options);
    // Checked first, so that an unsupported system is reported as such.
    const termios = modesFor(basics.encoding);
    if (typeof args === 'string') throw invalidType('args', 'an array, since a command line is for Windows only', args);
    const env = environmentOf(options);
    const child = start(file, args, {
      size: basics.size,
      encoding: basics.encoding,
      env,
      termios,
      cwd: options.cwd || undefined,
      uid: idOf(options.uid),
      gid: idOf(options.gid),
      linger: EXIT_DELAY_MS,
    });
    super(child, { pid: child.pid, file, term: env.TERM ?? '', path: child.name }, basics, options);
    void this.#reportExit(child);
  }

  get process(): string {
    return titleOf(this.stream(), this._file);
  }

  kill(signal?: string): void {
    try {
      this.stream().kill((signal || 'SIGHUP') as NodeJS.Signals);
    } catch (error) {
      // node-pty's kill never throws, so its callers catch nothing.
      process.emitWarning(error as Error);
    }
  }

  override destroy(): void {
    try {
      // Signal before the hangup, or a program that is reading could see its input fail and exit with its own code.
      this.stream().kill('SIGHUP');
    } catch {
      // The program has become another user, as sudo does. The hangup needs no permission.
    }
    super.destroy();
  }

  protected applySize(size: Size): void {
    this.stream().resize(size);
  }

  /** The stream closes after its last output has been delivered. */
  async #reportExit(child: PtyProcess): Promise<void> {
    const closed = new Promise((resolve) => child.once('close', resolve));
    const { code, signal } = await child.exited;
    // The code that paused the stream may be waiting for the exit, so read anyway. Each read emits `data`.
    const deliverRemaining = (): void => {
      while (!child.destroyed && child.read() !== null);
    };
    let timer: NodeJS.Timeout | undefined;
    if (child.readableLength > 0) timer = setTimeout(deliverRemaining, EXIT_DELAY_MS);
    else deliverRemaining();
    await closed;
    clearTimeout(timer);
    callUser(() => this.emit('exit', code ?? 0, signal === null ? 0 : numberOfSignalName(signal)));
  }
}
