import type { Duplex, Readable, Writable } from 'node:stream';
import {
  checkChoice,
  checkOptions,
  checkSize,
  checkTermios,
  invalidValue,
  type ProcessEntry,
  PtyError,
  type Size,
  type Termios,
  type TermiosChanges,
} from '@ptykit/api';
import { type Attachment, type AttachOptions, attach } from '../attach/attachment';
import { queuesOf } from '../runtime';
import type { PtyStreamOptions } from '../stream/options';
import { PtyStream } from '../stream/pty-stream';
import type { WaitLimits, WaitOptions, WaitResult } from '../wait/types';
import type { Waits } from '../wait/waits';
import type { Child, ExitStatus } from './child';
import { type ForegroundJob, foregroundOf, isWaitingForInput, processesOf, workingDirectoryOf } from './jobs';
import type { TerminationOptions } from './options';
import { checkTermination } from './plan';
import { isCalledByReadline } from './readline';
import { type Signal, signalNumber } from './signals';
import { KILL_TARGETS, type Target } from './targets';

export interface KillOptions {
  /** The child alone (the default), its process group, whichever job has the terminal now, or its whole session. */
  target?: Target | undefined;
}

const NO_PIPES: Readonly<Record<number, Duplex>> = Object.freeze({});

/** A program on a terminal. Reading gives its output, and writing types at it. */
export class PtyProcess extends PtyStream {
  /** @internal For a screen. `undefined` for anything but a child. */
  static waitsOf(child: unknown): Waits | undefined {
    return child instanceof PtyProcess ? child.#child.waits : undefined;
  }

  readonly pid: number;
  /** The subsidiary's path. */
  readonly name: string;
  /** Resolves once the child has exited and all that it wrote is in the stream. It never rejects. */
  readonly exited: Promise<ExitStatus>;

  readonly #child: Child;
  /** What readline has assigned to `size`. */
  #historySize: number | undefined;

  /** @internal */
  constructor(child: Child, options: PtyStreamOptions) {
    super(child.channel, options);
    this.#child = child;
    this.pid = child.pid;
    this.name = child.name;
    this.exited = child.exited;
  }

  /** Standard input, with `stdin: 'pipe'`. */
  get stdin(): Writable | null {
    return this.#child.pipes?.streams.get(0) ?? null;
  }

  /** Standard output, with `stdout: 'pipe'`. */
  get stdout(): Readable | null {
    return this.#child.pipes?.streams.get(1) ?? null;
  }

  /** Standard error, with `stderr: 'pipe'`. */
  get stderr(): Readable | null {
    return this.#child.pipes?.streams.get(2) ?? null;
  }

  /** The pipes of the `fds` option, by their numbers. */
  get fds(): Readonly<Record<number, Duplex | undefined>> {
    return this.#child.pipes?.extra ?? NO_PIPES;
  }

  /** The window size, or the last one known once the terminal has closed. */
  get size(): Required<Size> {
    return isCalledByReadline() ? (this.#historySize as never) : this.#child.size();
  }

  /** @internal */
  set size(size: Required<Size>) {
    if (size !== undefined && typeof size !== 'number') throw invalidValue('size', 'changed with resize()', size);
    this.#historySize = size;
  }

  /** Changes the window size, and so sends SIGWINCH. It does nothing once the terminal has closed. */
  resize(size: Size): void {
    this.#child.resize(checkSize(size));
  }

  /** @throws `ERR_PTY_CLOSED` once the terminal has closed. */
  getTermios(): Termios {
    const modes = this.#child.modes();
    if (modes !== undefined) return modes;
    throw new PtyError(`The terminal ${this.name} has closed, so it has no modes.`, { code: 'ERR_PTY_CLOSED' });
  }

  /** Changes some modes at once. It does nothing once the terminal has closed. */
  setTermios(changes: TermiosChanges): void {
    const checked = checkTermios(changes);
    this.#child.whileOpen((manager) => this.#child.channel.backend.setTermios(manager, checked, {}));
  }

  /** Sends a signal, and returns whether anybody was there to get it. It does nothing once `exited` has resolved. */
  kill(signal: Signal = 'SIGHUP', options: KillOptions = {}): boolean {
    const number = signalNumber(signal);
    const { target = 'process' } = checkOptions('options', options, ['target']);
    if (target === 'session') this.#child.channel.runtime.requireSessions();
    return this.#child.kill(number, checkChoice('target', target, KILL_TARGETS));
  }

  /**
   * Sends a signal, and SIGKILL to whoever is left after the grace period. What `options` leave out comes from the
   * `termination` option. Resolves to the exit status once every target is gone. Output is kept.
   */
  async terminate(options?: TerminationOptions): Promise<ExitStatus> {
    const { termination, channel } = this.#child;
    return this.#child.terminate(checkTermination('options', options, termination, channel.backend));
  }

  /** The job that has the terminal now, or `null` if none does. */
  foreground(): ForegroundJob | null {
    return foregroundOf(this.#child);
  }

  /** The processes of the child's session. It is empty once the terminal has closed. */
  processes(): ProcessEntry[] {
    return processesOf(this.#child);
  }

  /** The foreground job's working directory, else the child's, else `null`. */
  cwd(): string | null {
    return workingDirectoryOf(this.#child);
  }

  /** Whether the foreground job is blocked until this terminal has input. `null` if the system cannot tell. */
  waitingForInput(): boolean | null {
    return isWaitingForInput(this.#child);
  }

  /** Drops the input that is queued in this stream and in the kernel. Dropped writes get `ECANCELED`. */
  discardInput(): void {
    const { channel, keeper } = this.#child;
    const queues = queuesOf(channel.backend);
    // A program can close its terminal to further opens, so the descriptor that we hold comes first.
    this.#child.whileOpen((manager) => queues.discard(keeper.subsidiary ?? manager, 'input'));
    channel.writer.discard();
  }

  /** Hands the child to the user's own terminal: keys, output, size and job control. The exit detaches. */
  attach(options: AttachOptions = {}): Attachment {
    return attach(this.#child, options);
  }

  /**
   * Waits until `pattern` appears in the output since the last match, and resolves to that output, up to the end of the
   * match. It looks back 64 KiB at most, and takes nothing from other readers.
   *
   * Rejects with `ERR_PTY_TIMEOUT`, or `ERR_PTY_CLOSED` if the child exits first. Both show the last output.
   */
  async waitFor(pattern: string | RegExp, options: WaitOptions = {}): Promise<string> {
    return this.#child.waits.waitFor(pattern, options);
  }

  /** As `waitFor`, for whichever pattern starts first in the output, or is listed first. The others take nothing. */
  async waitForAny(patterns: readonly (string | RegExp)[], options: WaitOptions = {}): Promise<WaitResult> {
    return this.#child.waits.waitForAny(patterns, options);
  }

  /** Resolves once there has been no output for `ms` milliseconds from now on, or the terminal has closed. */
  async waitForQuiet(ms: number, options: WaitLimits = {}): Promise<void> {
    return this.#child.waits.waitForQuiet(ms, options);
  }

  override ref(): this {
    this.#child.setRef(true);
    return super.ref();
  }

  override unref(): this {
    this.#child.setRef(false);
    return super.unref();
  }

  /** Does what `terminate()` does, and then destroys the stream and its pipes. */
  override async [Symbol.asyncDispose](): Promise<void> {
    await this.ref().#child.terminate(this.#child.termination);
    for (const pipe of this.#child.pipes?.streams.values() ?? []) pipe.destroy();
    this.destroy();
  }
}
