import type { Child, Size } from '@ptykit/api';
import { DRAIN_LIMIT } from '../stream/channel';
import type { Link, Role } from '../stream/link';
import { OutputKeeper } from '../stream/output-keeper';
import { typeEndOfFile } from '../stream/roles';
import type { WriteCallback } from '../stream/writer';
import type { OwnedEnds } from '../terminal/pair';
import { clearTimeout, setTimeout } from '../timers';
import { Waits } from '../wait/waits';
import { Life, type State } from './life';
import type { CheckedOptions } from './options';
import type { Pipes } from './pipes';
import { Session } from './session';
import { signalName } from './signals';
import { Terminal } from './terminal';
import { type Subject, Termination, type TerminationPlan } from './termination';
import { armTriggers } from './triggers';

/** One of the two is `null`. */
export interface ExitStatus {
  code: number | null;
  signal: NodeJS.Signals | null;
}

export interface Started {
  child: Child;
  ends: OwnedEnds;
  size: Required<Size>;
  pipes: Pipes | undefined;
  options: CheckedOptions;
}

/** How much output `waitFor` lets pile up for a reader who has not come yet. */
const UNREAD_LIMIT = 64 * 1024 * 1024;

/** Joins the parts of one child. It turns what happens into events of the child's life, and does each state's work. */
export class ChildSupervisor implements Role, Subject {
  readonly life = new Life((state) => this.#enter(state));
  readonly waits: Waits;
  readonly session: Session;
  readonly terminal: Terminal;
  readonly keeper: OutputKeeper;
  readonly pipes: Pipes | undefined;
  readonly exited: Promise<ExitStatus>;
  /** What `timeout`, `signal` and disposal do. */
  readonly plan: TerminationPlan;

  readonly #link: Link;
  readonly #child: Child;
  readonly #lingerMs: number;
  readonly #disarm: (() => void) | undefined;
  /** By plan, so that `timeout`, `signal` and disposal together signal once. */
  #terminations: Map<TerminationPlan, Termination> | undefined;
  #resolveExited!: (status: ExitStatus) => void;
  #keepsAlive = true;
  /** What is known from the exit on. */
  #exit: { status: ExitStatus; releaseId: (() => void) | undefined; outputEnded: boolean } | undefined;
  #lingerTimer: NodeJS.Timeout | undefined;
  #unwatchSession: (() => void) | undefined;

  constructor(link: Link, { child, ends, size, pipes, options }: Started) {
    this.#link = link;
    this.#child = child;
    this.#lingerMs = options.linger;
    this.plan = options.termination;
    this.session = new Session(link.runtime, child.pid, () => this.keeper.onSignal());
    this.terminal = new Terminal(link, this.life, ends.name, size);
    this.waits = new Waits(link, this.terminal);
    if (options.answerQueries) this.waits.driver.answerQueries();
    this.keeper = new OutputKeeper(link, ends.subsidiary, child.pid);
    this.pipes = pipes;
    this.exited = new Promise((resolve) => {
      this.#resolveExited = resolve;
    });
    if (pipes !== undefined) {
      pipes.observer = { readsAhead: (backlog) => this.#outlasts(backlog), onPipeEnd: () => this.#finishIfSilent() };
    }
    this.#disarm = armTriggers(options, () => void this.terminate(this.plan));
  }

  get hasExited(): boolean {
    return this.life.hasExited;
  }

  /** Whether the session's id is still ours to signal. */
  get ownsId(): boolean {
    return this.#exit === undefined || this.#exit.releaseId !== undefined;
  }

  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    this.#child.setRef(keepAlive);
    for (const handle of [this.#lingerTimer, ...(this.pipes?.streams.values() ?? [])]) {
      if (keepAlive) handle?.ref();
      else handle?.unref();
    }
  }

  async terminate(plan: TerminationPlan): Promise<ExitStatus> {
    this.#terminations ??= new Map();
    if (this.ownsId && !this.#terminations.has(plan)) this.#terminations.set(plan, new Termination(this, plan));
    await Promise.all(Array.from(this.#terminations.values(), ({ done }) => done));
    return this.exited;
  }

  foregroundGroup(): number | undefined {
    try {
      return this.terminal.foregroundGroup();
    } catch {
      // The child's own group must get its signal whatever else fails.
      return undefined;
    }
  }

  retain(): (() => void) | undefined {
    return this.#child.retain?.();
  }

  onKilled(refused: boolean): void {
    if (this.hasExited) return;
    if (!refused) {
      this.keeper.unblockExit();
      return;
    }
    // A real hangup needs no permission.
    this.#closeTerminal();
    this.life.on('hangUp');
  }

  onExit(code: number | null, signal: number | null): void {
    const status = { code, signal: signal === null ? null : signalName(signal) };
    this.#exit = { status, releaseId: this.retain(), outputEnded: false };
    this.life.on('exit');
  }

  readsAhead(backlog: number): boolean {
    return this.keeper.readsAhead(backlog) || this.#outlasts(backlog) || (this.#waitingAlone && backlog < UNREAD_LIMIT);
  }

  holdsBack(): boolean {
    return this.waits.holding && this.life.state !== 'draining';
  }

  onBytes(bytes: Buffer): void {
    this.keeper.onBytes();
    this.waits.record(bytes);
  }

  onStall(): void {
    if (this.#waitingAlone && !this.holdsBack()) {
      this.waits.failAll('ERR_PTY_UNREAD', '64 MiB of output is unread. Read it, or call resume() to discard it');
    }
    this.keeper.onStall();
  }

  /** The child's life decides when the terminal closes, so the end of its descriptors is not the end. */
  onEnd(): void {
    if (this.#exit === undefined) {
      this.keeper.reopen();
    } else {
      this.#exit.outputEnded = true;
      this.#finishIfSilent();
    }
  }

  onDestroy(): void {
    this.life.on('hangUp');
  }

  endInput(done: WriteCallback): void {
    typeEndOfFile(this.#link, done);
  }

  /** With no reader to make room, `waitFor` would never see output beyond the stream's buffer. */
  get #waitingAlone(): boolean {
    return this.waits.pending && this.#link.stream.readableFlowing === null;
  }

  /** After the exit, the end of the output must be reached without a reader. A descendant could go on for ever. */
  #outlasts(backlog: number): boolean {
    return this.life.state === 'draining' || (this.life.state === 'lingering' && backlog < DRAIN_LIMIT);
  }

  #enter(state: State): void {
    if (state === 'hungUp') this.#hangUp();
    else if (state === 'draining') this.#drain();
    else if (state === 'lingering') this.#linger();
    else if (state === 'closed') this.#close();
  }

  #hangUp(): void {
    this.#stopOutput('the terminal was hung up');
    this.#link.runtime.completeHangup?.(this.session.id);
  }

  #drain(): void {
    for (const termination of this.#terminations?.values() ?? []) termination.onExit();
    this.keeper.flush(() => this.life.on(this.#lingerMs > 0 && !this.#link.channel.closed ? 'linger' : 'finish'));
  }

  #linger(): void {
    const { channel, runtime } = this.#link;
    // On some kernels the last close waits for unread output.
    channel.drain();
    this.keeper.letGo();
    this.pipes?.drain();
    if (channel.drain()) this.onEnd();
    else channel.startReading();
    this.#finishIfSilent();
    // An ordinary exit is over by now.
    if (this.life.state !== 'lingering') return;
    this.#lingerTimer = setTimeout(() => this.life.on('finish'), this.#lingerMs);
    this.#unwatchSession = runtime.watchSession?.(this.session.id, () => this.onEnd());
    this.setRef(this.#keepsAlive);
  }

  #finishIfSilent(): void {
    if (this.life.state === 'lingering' && this.#exit?.outputEnded && (this.pipes?.ended ?? true)) {
      this.life.on('finish');
    }
  }

  #close(): void {
    if (this.#exit === undefined) return;
    const { status, releaseId } = this.#exit;
    this.#exit.releaseId = undefined;
    releaseId?.();
    clearTimeout(this.#lingerTimer);
    this.#unwatchSession?.();
    // A promise's listeners run later, so all that follows still comes before them.
    this.#resolveExited(status);
    this.#disarm?.();
    this.#closeTerminal();
    this.pipes?.close();
    const { code, signal } = status;
    this.#stopOutput(`the program ${signal === null ? `exited with code ${code}` : `was ended by ${signal}`}`);
  }

  #closeTerminal(): void {
    this.#link.channel.drain();
    this.#link.close();
  }

  #stopOutput(because: string): void {
    this.keeper.close();
    this.waits.close(because);
  }
}
