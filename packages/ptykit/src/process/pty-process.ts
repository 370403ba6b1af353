import { constants } from 'node:os';
import type { Readable } from 'node:stream';
import {
  type Backend,
  type Child,
  checkChoice,
  checkOptions,
  checkSize,
  checkTermios,
  type Ends,
  PtyError,
  type Runtime,
  type Size,
  type Termios,
  type TermiosChanges,
} from '@ptykit/api';
import { PtyStream } from '../stream/pty-stream';
import type { CheckedOptions } from './options';
import { signalName, signalNumber } from './signals';
import { StderrPipe } from './stderr-pipe';
import { SubsidiaryHold } from './subsidiary-hold';
import { type WaitOptions, Waits } from './waits';

/** One of the two is `null`. */
export interface ExitStatus {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface KillOptions {
  /** The child alone (the default), its process group, or whichever job has the terminal now. */
  target?: 'process' | 'group' | 'foreground' | undefined;
}

export interface ForegroundJob {
  /** The id of the job's process group, which is the pid of its first process. */
  pid: number;
  /** The program's short name. */
  name: string;
}

/** @internal */
export interface Started {
  backend: Backend;
  runtime: Runtime;
  ends: Ends;
  size: Required<Size>;
  child: Child;
  options: CheckedOptions;
}

/** Between SIGHUP and SIGKILL. */
const GRACE_MS = 1000;
/** How much output `waitFor` lets pile up for a reader who has not come yet. */
const UNREAD_LIMIT = 64 * 1024 * 1024;

/** A program on a terminal. Reading gives its output, and writing types at it. */
export class PtyProcess extends PtyStream {
  readonly pid: number;
  /** The subsidiary's path. */
  readonly name: string;
  /** Resolves once the child is reaped and all that it wrote is in the stream. It never rejects. */
  readonly exited: Promise<ExitStatus>;

  readonly #backend: Backend;
  readonly #runtime: Runtime;
  readonly #child: Child;
  readonly #hold: SubsidiaryHold;
  readonly #stderr: StderrPipe | null;
  readonly #waits = new Waits();
  #resolveExited!: (status: ExitStatus) => void;
  #lastSize: Required<Size>;
  #reaped = false;
  /** First the `timeout` option's, then the grace period's. */
  #deadline: NodeJS.Timeout | undefined;
  #terminating = false;
  #stopListening: (() => void) | undefined;
  #progressTimer: NodeJS.Timeout | undefined;

  /** @internal */
  constructor({ backend, runtime, ends, size, child, options }: Started) {
    super(ends.manager, options, { backend, kind: 'manager' });
    this.pid = child.pid;
    this.name = ends.name;
    this.exited = new Promise((resolve) => {
      this.#resolveExited = resolve;
    });
    this.#backend = backend;
    this.#runtime = runtime;
    this.#child = child;
    this.#lastSize = size;
    this.#hold = new SubsidiaryHold(backend, runtime, ends.subsidiary);
    this.#stderr = child.stderr === undefined ? null : new StderrPipe(backend, child.stderr, options.encoding);

    const { signal, timeout } = options;
    if (timeout !== undefined) this.#deadline = setTimeout(() => this.#terminate(), timeout).unref();
    if (signal !== undefined) {
      const onAbort = (): void => this.#terminate();
      signal.addEventListener('abort', onAbort);
      this.#stopListening = () => signal.removeEventListener('abort', onAbort);
    }
  }

  /** Standard error, with `stderr: 'pipe'`. */
  get stderr(): Readable | null {
    return this.#stderr;
  }

  /** The window size, or the last one known once the terminal has closed. */
  get size(): Required<Size> {
    this.#whileOpen((fd) => {
      this.#lastSize = this.#backend.getSize(fd);
    });
    return { ...this.#lastSize };
  }

  /** Changes the window size, and so sends SIGWINCH. It does nothing once the terminal has closed. */
  resize(size: Size): void {
    const checked = checkSize(size);
    this.#whileOpen((fd) => {
      this.#backend.setSize(fd, checked);
      this.#lastSize = checked;
    });
  }

  /** @throws `ERR_PTY_CLOSED` once the terminal has closed. */
  getTermios(): Termios {
    const modes = this.#whileOpen((fd) => this.#backend.getTermios(fd));
    if (modes !== undefined) return modes;
    throw new PtyError(`The terminal ${this.name} has closed, so it has no modes.`, { code: 'ERR_PTY_CLOSED' });
  }

  /** Changes some modes at once. It does nothing once the terminal has closed. */
  setTermios(changes: TermiosChanges): void {
    const checked = checkTermios(changes);
    this.#whileOpen((fd) => this.#backend.setTermios(fd, checked, {}));
  }

  /** Sends a signal, and returns whether anybody was there to get it. It does nothing after the exit. */
  kill(signal: NodeJS.Signals | number = 'SIGHUP', options: KillOptions = {}): boolean {
    const number = signalNumber(signal);
    const { target = 'process' } = checkOptions('options', options, ['target']);
    checkChoice('target', target, ['process', 'group', 'foreground']);
    if (this.#reaped) return false;
    if (target === 'process') return this.#runtime.kill(this.pid, number);
    const group = target === 'group' ? this.pid : this.#foregroundGroup();
    // To kill(2), -1 is every process.
    return group !== undefined && group > 1 && this.#runtime.kill(-group, number);
  }

  /** The job that has the terminal now, or `null` if none does. */
  foreground(): ForegroundJob | null {
    const pid = this.#foregroundGroup();
    return pid === undefined ? null : { pid, name: this.#runtime.groupName(pid) };
  }

  /**
   * Waits until `pattern` appears in the output since the last match, and resolves to that output, up to the end of the
   * match. It looks back 64 KiB at most, and takes nothing from other readers.
   *
   * Rejects with `ERR_PTY_TIMEOUT`, or `ERR_PTY_CLOSED` if the child exits first. Both show the last output.
   */
  waitFor(pattern: string | RegExp, options: WaitOptions = {}): Promise<string> {
    const match = this.#waits.wait(pattern, options, this.readableEncoding ?? 'utf8');
    this.channel.startReading();
    return match;
  }

  override ref(): this {
    this.#child.setRef(true);
    this.#stderr?.ref();
    return super.ref();
  }

  override unref(): this {
    this.#child.setRef(false);
    this.#stderr?.unref();
    return super.unref();
  }

  /** Hangs up, kills a child that is still there a second later, and waits for it. */
  override async [Symbol.asyncDispose](): Promise<void> {
    this.ref().#terminate();
    await this.exited;
    this.#stderr?.destroy();
    this.destroy();
  }

  /** @internal */
  onReaped(code: number | null, signalCode: number | null): void {
    this.#reaped = true;
    clearTimeout(this.#deadline);
    this.#stopListening?.();
    const signal = signalCode === null ? null : signalName(signalCode);
    // The flush may wait for room in the manager.
    if (this.#runtime.output.closeAndFlush) this.channel.startReading();
    this.#hold.flush(() => {
      this.channel.drain();
      this.#stderr?.finish();
      this.closeAfterOutput();
      this.#afterClose(`the program ${signal === null ? `exited with code ${code}` : `was ended by ${signal}`}`);
      this.#resolveExited({ code, signal });
    });
  }

  /** @internal */
  override _destroy(error: Error | null, callback: (error: Error | null) => void): void {
    super._destroy(error, callback);
    this.#afterClose('the terminal was hung up');
  }

  /** @internal */
  override wantsBytes(): boolean {
    return super.wantsBytes() || this.#reaped || (this.#waitingAlone() && this.readableLength < UNREAD_LIMIT);
  }

  /** @internal */
  override onBytes(bytes: Buffer): void {
    this.#hold.noteOutput();
    this.#waits.record(bytes);
    super.onBytes(bytes);
  }

  /** @internal */
  override onStall(): void {
    if (this.#waitingAlone()) {
      this.#waits.failAll('ERR_PTY_UNREAD', '64 MiB of output is unread. Read it, or call resume() to discard it');
    }
    const { progressEveryMs } = this.#runtime.output;
    if (progressEveryMs === undefined || this.#progressTimer !== undefined) return;
    this.#progressTimer = setTimeout(() => {
      this.#progressTimer = undefined;
      if (!this.wantsBytes()) this.channel.nibble();
      // If output is still waiting and unwanted, this stalls again.
      this.channel.startReading();
    }, progressEveryMs).unref();
  }

  /** @internal The child's life decides when the terminal closes, so the end of its descriptors is not the end. */
  override onEnd(): void {
    if (!this.#reaped && this.#hold.reopen(this.fd)) this.channel.startReading();
  }

  /** With no reader to make room, `waitFor` would never see output beyond the stream's buffer. */
  #waitingAlone(): boolean {
    return this.#waits.pending && this.readableFlowing === null;
  }

  #afterClose(because: string): void {
    clearTimeout(this.#progressTimer);
    this.#hold.close();
    this.#waits.close(because);
  }

  #whileOpen<Result>(call: (fd: number) => Result): Result | undefined {
    if (this.#reaped || this.channel.closed) return undefined;
    try {
      return call(this.fd);
    } catch (error) {
      // On BSD the exit has revoked the terminal before we hear of it.
      if (this.#runtime.hungUp(this.fd)) return undefined;
      throw error;
    }
  }

  #foregroundGroup(): number | undefined {
    return this.#whileOpen((fd) => this.#runtime.foregroundGroup(fd)) ?? undefined;
  }

  /** Signals as a hangup does, but with the terminal left open, so that the child's last words are not lost. */
  #terminate(): void {
    if (this.#reaped || this.#terminating) return;
    this.#terminating = true;
    const { SIGHUP, SIGCONT, SIGKILL } = constants.signals;
    this.#signalJobs(SIGHUP, SIGCONT);
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => {
      this.#signalJobs(SIGKILL);
      // Where an exit waits for its output to be read, even SIGKILL does not end that wait.
      if (this.#runtime.output.readAhead > 0) this.channel.drain();
    }, GRACE_MS).unref();
  }

  #signalJobs(...signals: number[]): void {
    for (const group of new Set([this.pid, this.#foregroundGroup() ?? this.pid])) {
      try {
        for (const signal of group > 1 ? signals : []) this.#runtime.kill(-group, signal);
      } catch {
        // It has become another user, as sudo does. A real hangup needs no permission.
        if (signals.includes(constants.signals.SIGKILL)) this.#hangUp();
      }
    }
  }

  #hangUp(): void {
    this.channel.drain();
    this.closeAfterOutput();
    this.#afterClose('the terminal was hung up');
  }
}
