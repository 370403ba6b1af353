import type { Duplex, Readable, Writable } from 'node:stream';
import {
  checkChoice,
  checkOptions,
  checkSize,
  checkTermios,
  type ProcessEntry,
  type Runtime,
  type Size,
  type Termios,
  type TermiosChanges,
} from '@ptykit/api';
import type { Attachment, AttachOptions } from '../attach/types';
import type { Link } from '../stream/link';
import { linkOf, PtyStream } from '../stream/pty-stream';
import { queuesOf } from '../unsupported';
import type { Driver } from '../wait/driver';
import type { WaitLimits, WaitOptions, WaitResult } from '../wait/types';
import { attachChild } from './attached';
import { assignSize, HISTORY_OPTIONS, loanOf } from './history-size';
import { type ForegroundJob, Jobs, KILL_TARGETS } from './jobs';
import { checkTermination, type TerminationOptions } from './options';
import { type Signal, signalNumber } from './signals';
import type { ChildSupervisor, ExitStatus, Started } from './supervisor';

export interface KillOptions {
  /** The child alone (the default), its process group, whichever job has the terminal now, or its whole session. */
  target?: (typeof KILL_TARGETS)[number] | undefined;
}

const NO_PIPES: Readonly<Record<number, Duplex>> = Object.freeze({});

/** A program on a terminal. Reading gives its output, and writing types at it. */
export class PtyProcess extends PtyStream {
  static {
    Object.defineProperties(PtyProcess.prototype, HISTORY_OPTIONS);
  }

  /** @internal For a screen. `undefined` for anything but a child. */
  static driverOf(child: unknown): Driver | undefined {
    return child instanceof PtyProcess ? child.#child.waits.driver : undefined;
  }

  readonly pid: number;
  /** The subsidiary's path. */
  readonly name: string;
  /** Resolves once the child has exited and all that it wrote is in the stream. It never rejects. */
  readonly exited: Promise<ExitStatus>;

  readonly #child: ChildSupervisor;
  readonly #jobs: Jobs;

  /** @internal */
  constructor({ ends, options }: Started, runtime: Runtime, createRole: (link: Link) => ChildSupervisor) {
    super(ends.manager.fd, options, { descriptor: ends.manager, owner: 'child', runtime, isManager: true, createRole });
    this.#child = linkOf(this).role as ChildSupervisor;
    this.#jobs = new Jobs(linkOf(this), this.#child);
    this.pid = this.#child.session.id;
    this.name = ends.name;
    this.exited = this.#child.exited;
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
    const loan = loanOf(this);
    return loan === undefined ? this.#child.terminal.size() : (loan.size as never);
  }

  /** @internal */
  set size(size: Required<Size>) {
    assignSize(this, size);
  }

  /** Changes the window size, and so sends SIGWINCH. It does nothing once the terminal has closed. */
  resize(size: Size): void {
    this.#child.terminal.resize(checkSize(size));
    this.#child.waits.onResize();
  }

  /** @throws `ERR_PTY_CLOSED` once the terminal has closed. */
  getTermios(): Termios {
    return this.#child.terminal.getTermios();
  }

  /** Changes some modes at once. It does nothing once the terminal has closed. */
  setTermios(changes: TermiosChanges): void {
    this.#child.terminal.setTermios(checkTermios(changes));
  }

  /** Sends a signal, and returns whether anybody was there to get it. It does nothing once `exited` has resolved. */
  kill(signal: Signal = 'SIGHUP', options: KillOptions = {}): boolean {
    const number = signalNumber(signal);
    const { target = 'process' } = checkOptions('options', options, ['target']);
    return this.#jobs.kill(number, checkChoice('target', target, KILL_TARGETS));
  }

  /**
   * Sends a signal, and SIGKILL to whoever is left after the grace period. What `options` leave out comes from the
   * `termination` option. Resolves to the exit status once every target is gone. Output is kept.
   */
  async terminate(options?: TerminationOptions): Promise<ExitStatus> {
    const { plan } = this.#child;
    return this.#child.terminate(checkTermination('options', options, plan, linkOf(this).backend));
  }

  /** The job that has the terminal now, or `null` if none does. */
  foreground(): ForegroundJob | null {
    return this.#jobs.foreground();
  }

  /** The processes of the child's session. It is empty once the terminal has closed. */
  processes(): ProcessEntry[] {
    return this.#jobs.processes();
  }

  /** The foreground job's working directory, else the child's, else `null`. */
  cwd(): string | null {
    return this.#jobs.cwd();
  }

  /** Whether the foreground job is blocked until this terminal has input. `null` if the system cannot tell. */
  waitingForInput(): boolean | null {
    return this.#jobs.waitingForInput();
  }

  /** Drops the input that is queued in this stream and in the kernel. Dropped writes get `ECANCELED`. */
  discardInput(): void {
    const { backend, writer } = linkOf(this);
    const queues = queuesOf(backend);
    const { terminal, keeper } = this.#child;
    // A program can close its terminal to further opens, so the one that we hold comes first.
    terminal.whileOpen((manager) => queues.discard(keeper.subsidiary ?? manager, 'input'));
    writer.discard();
  }

  /** Hands the child to the user's own terminal: keys, output, size and job control. The exit detaches. */
  attach(options: AttachOptions = {}): Attachment {
    return attachChild(this, linkOf(this), this.#child.terminal, options);
  }

  /**
   * Waits until `pattern` appears in the output since the last match, and resolves to that output, up to the end of the
   * match. It looks back 64 KiB at most, and takes nothing from other readers.
   *
   * Rejects with `ERR_PTY_TIMEOUT`, or `ERR_PTY_CLOSED` if the child exits first. Both show the last output.
   */
  async waitFor(pattern: string | RegExp, options: WaitOptions = {}): Promise<string> {
    return this.#child.waits.driver.waitFor(pattern, options);
  }

  /** As `waitFor`, for whichever pattern starts first in the output, or is listed first. The others take nothing. */
  async waitForAny(patterns: readonly (string | RegExp)[], options: WaitOptions = {}): Promise<WaitResult> {
    return this.#child.waits.driver.waitForAny(patterns, options);
  }

  /** Resolves once there has been no output for `ms` milliseconds from now on, or the terminal has closed. */
  async waitForQuiet(ms: number, options: WaitLimits = {}): Promise<void> {
    return this.#child.waits.driver.waitForQuiet(ms, options);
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
    await this.ref().#child.terminate(this.#child.plan);
    for (const pipe of this.#child.pipes?.streams.values() ?? []) pipe.destroy();
    this.destroy();
  }
}
