import { invalidType } from '@ptykit/api';
import type { ExitStatus, PtyProcess, Size } from '../index';
import { numberOfSignalName } from '../process/signals';
import { environmentOf } from './environment';
import { modesFor } from './modes';
import { basicsOf, idOf } from './options';
import { start } from './start';
import { Terminal } from './terminal';
import { titleOf } from './title';
import type { IPtyForkOptions } from './types';

/** What `spawn` returns. */
export class ProgramTerminal extends Terminal<PtyProcess> {
  readonly pid: number;
  readonly #file: string;
  #exited = false;
  #killed = false;

  constructor(file: string, args: string[] | string, options: IPtyForkOptions) {
    const basics = basicsOf(options);
    // First, so that on a system that is not served the error says so.
    const termios = modesFor(basics.encoding);
    if (typeof args === 'string') throw invalidType('args', 'an array, since a command line is for Windows only', args);
    const child = start(file, args, {
      size: basics.size,
      encoding: basics.encoding,
      env: environmentOf(options),
      termios,
      cwd: options.cwd || undefined,
      uid: idOf(options.uid),
      gid: idOf(options.gid),
    });
    super(child, child.name, basics, options);
    this.pid = child.pid;
    this.#file = file;
    // Outside the promise, so that what a listener throws is an uncaught exception and not a rejection.
    child.exited.then((status) => process.nextTick(() => this.#onExited(status)));
  }

  get process(): string {
    return titleOf(this._socket, this.#file);
  }

  kill(signal?: string): void {
    try {
      this._socket.kill((signal || 'SIGHUP') as NodeJS.Signals);
    } catch (error) {
      // node-pty's kill never throws, so its callers catch nothing.
      process.emitWarning(error as Error);
      return;
    }
    this.#killed = true;
    if (this.#exited) process.nextTick(() => this.#deliverRest());
  }

  override destroy(): void {
    try {
      // Before the hangup, or a program that is reading could see its input fail and exit with a code of its own.
      this._socket.kill('SIGHUP');
    } catch {
      // It has become another user, as sudo does. The hangup needs no permission.
    }
    super.destroy();
  }

  protected applySize(size: Size): void {
    this._socket.resize(size);
  }

  #onExited({ code, signal }: ExitStatus): void {
    this.#exited = true;
    const report = (): boolean => this.emit('exit', code ?? 0, signal === null ? 0 : numberOfSignalName(signal));
    // The stream closes after its last output has been delivered.
    if (this._socket.closed) process.nextTick(report);
    else this._socket.once('close', report);
    if (this.#killed) this.#deliverRest();
  }

  /** Whoever kills a paused program waits for its exit, and will never resume it. Each read is a `data` event. */
  #deliverRest(): void {
    while (!this._socket.destroyed && this._socket.read() !== null);
  }
}
