import { constants } from 'node:os';
import type { ProcessEntry, Size, Child as StartedProcess, StartRequest, Termios } from '@ptykit/api';
import { attempt } from '../attempt';
import { runtimeOf } from '../runtime';
import { Channel } from '../stream/channel';
import { DRAIN_LIMIT } from '../stream/reading';
import { typeEndOfFile } from '../stream/terminal-ends';
import { Descriptor } from '../terminal/ownership';
import type { OwnedEnds } from '../terminal/pair';
import { callUser, clearTimeout, setImmediate, setTimeout } from '../timers';
import { RecentBytes } from '../wait/recent-bytes';
import { Source } from '../wait/source';
import { Waits } from '../wait/waits';
import { SharedListings } from './listings';
import { OutputKeeper } from './output-keeper';
import { type PipeEnds, Pipes, STDERR } from './pipes';
import type { StartPlan } from './plan';
import { signalName } from './signals';
import { type Target, Targets } from './targets';
import { Termination, type TerminationPlan } from './terminate';

/** One of the two is `null`. */
export interface ExitStatus {
  code: number | null;
  signal: NodeJS.Signals | null;
}

/**
 * - `running`: the child lives, and its terminal is open.
 * - `hungUp`: the child lives, and we have closed its terminal.
 * - `draining`: it has exited, and what it wrote is on its way into the stream.
 * - `lingering`: all of that has arrived, and its descendants may still write.
 * - `closed`: it is over.
 *
 * Each step sets the state before it does the state's work, since that work calls listeners, who can call back.
 */
type State = 'running' | 'hungUp' | 'draining' | 'lingering' | 'closed';

/** A program on a terminal, from its start until its terminal has closed. It owns all the state of that. */
export class Child {
  readonly pid: number;
  /** The subsidiary's path. */
  readonly name: string;
  readonly channel: Channel;
  readonly keeper: OutputKeeper;
  readonly pipes: Pipes | undefined;
  readonly exited: Promise<ExitStatus>;
  /** What `timeout`, `signal` and disposal do. */
  readonly termination: TerminationPlan;

  readonly #process: StartedProcess;
  readonly #targets: Targets;
  readonly #lingerMs: number;
  readonly #recent = new RecentBytes();
  /** By plan, so that `timeout`, `signal` and disposal together signal once. */
  #terminations: Map<TerminationPlan, Termination> | undefined;
  #state: State = 'running';
  #status: ExitStatus | undefined;
  #size: Required<Size>;
  #waits: Waits | undefined;
  #closedBecause: string | undefined;
  #keepsAlive = true;
  /** No process has the terminal open any more. It matters only after the exit. */
  #outputEnded = false;
  #lingerTimer: NodeJS.Timeout | undefined;
  #resolveExited!: (status: ExitStatus) => void;
  #reap: (() => void) | undefined;
  #disarm: (() => void) | undefined;
  #unwatchSession: (() => void) | undefined;

  constructor(plan: StartPlan & StartRequest, ends: OwnedEnds, size: Required<Size>, pipeEnds?: PipeEnds) {
    const { backend } = ends.manager;
    const runtime = runtimeOf(backend);
    this.name = ends.name;
    this.termination = plan.termination;
    this.#lingerMs = plan.linger;
    this.#size = size;
    this.exited = new Promise((resolve) => (this.#resolveExited = resolve));
    this.#process = runtime.start(plan, (code, signal) => this.#onExit(code, signal));
    this.pid = this.#process.pid;
    try {
      this.#targets = new Targets(runtime, this.pid, () => this.foregroundGroup());
      if (this.#process.stderr !== undefined)
        pipeEnds?.ofHost.set(STDERR, new Descriptor(backend, this.#process.stderr));
      this.pipes = pipeEnds && new Pipes(pipeEnds.ofHost, plan.encoding, () => this.#closeIfSilent());
      this.channel = this.#openChannel(ends.manager);
    } catch (error) {
      runtime.kill(this.pid, constants.signals.SIGKILL);
      throw error;
    }
    this.keeper = new OutputKeeper(this.channel, ends.subsidiary, this.pid);
    if (plan.answerQueries) this.waits.answerQueries();
    this.#endOn(plan.timeout, plan.signal);
  }

  get hasExited(): boolean {
    return this.#status !== undefined;
  }

  /** Made for the first wait, screen or answer. */
  get waits(): Waits {
    if (this.#waits === undefined) {
      this.#waits = this.channel.reader.waits = new Waits(new Source(this.channel, this.#recent, () => this.size()));
      if (this.#closedBecause !== undefined) this.#waits.onClose(this.#closedBecause);
    }
    return this.#waits;
  }

  /** Calls `use` with the manager. `undefined` once the terminal has closed or the child has exited. */
  whileOpen<Result>(use: (manager: number) => Result): Result | undefined {
    const { fd, runtime } = this.channel;
    if (this.#state !== 'running' || fd < 0) return undefined;
    try {
      return use(fd);
    } catch (error) {
      // The exit can take the terminal away before we hear of it.
      if (runtime.hungUp(fd)) return undefined;
      throw error;
    }
  }

  size(): Required<Size> {
    this.#size = this.whileOpen((fd) => this.channel.backend.getSize(fd)) ?? this.#size;
    return { ...this.#size };
  }

  resize(size: Required<Size>): void {
    this.whileOpen((fd) => {
      this.channel.backend.setSize(fd, size);
      this.#size = size;
    });
    this.#waits?.onResize();
  }

  modes(): Termios | undefined {
    return this.whileOpen((fd) => this.channel.backend.getTermios(fd));
  }

  foregroundGroup(): number | undefined {
    return this.whileOpen((fd) => this.channel.runtime.foregroundGroup(fd, this.pid)) ?? undefined;
  }

  /** The processes of the session. `null` if the system cannot tell. */
  members(): ProcessEntry[] | null {
    return this.#targets.leader === 'reaped' ? [] : this.channel.runtime.sessionMembers(this.pid);
  }

  kill(signal: number, target: Target): boolean {
    if (this.#state === 'closed') return false;
    this.keeper.onSignal();
    return this.#targets.kill(signal, target, () => this.#listToSignal(() => this.members()));
  }

  async terminate(plan: TerminationPlan): Promise<ExitStatus> {
    this.#terminations ??= new Map();
    if (this.#targets.leader !== 'reaped' && !this.#terminations.has(plan)) {
      this.#terminations.set(plan, this.#beginTermination(plan));
    }
    this.setRef(this.#keepsAlive);
    await Promise.all(this.#terminating.map(({ done }) => done));
    return this.exited;
  }

  /** A termination keeps the host alive, so that it can reach SIGKILL and its promise can settle. */
  setRef(keepAlive: boolean): void {
    this.#keepsAlive = keepAlive;
    const needed = keepAlive || this.#terminations !== undefined;
    this.#process.setRef(needed);
    for (const pipe of this.pipes?.streams.values() ?? []) pipe[keepAlive ? 'ref' : 'unref']();
    this.#lingerTimer?.[needed ? 'ref' : 'unref']();
  }

  #openChannel(manager: Descriptor): Channel {
    return new Channel(manager, runtimeOf(manager.backend), {
      kind: 'child',
      isManager: true,
      onOutput: (bytes) => {
        this.keeper.onOutput();
        this.#recent.append(bytes);
        this.#waits?.onOutput(bytes);
      },
      onStall: () => this.keeper.onStall(),
      onEnd: () => this.#onOutputEnd(),
      onDestroy: () => this.#hangUp(),
      endInput: (done) => typeEndOfFile(this.channel, done),
    });
  }

  #endOn(timeout: number | undefined, signal: AbortSignal | undefined): void {
    if (timeout === undefined && signal === undefined) return;
    const terminate = (): void => void this.terminate(this.termination);
    // The signal is the user's object, and may be an imitation.
    callUser(() => signal?.addEventListener('abort', terminate));
    const timer = timeout === undefined ? undefined : setTimeout(terminate, timeout).unref();
    this.#disarm = () => {
      clearTimeout(timer);
      callUser(() => signal?.removeEventListener('abort', terminate));
    };
  }

  /** A listing can need a descriptor. If the host has none left, ours on the subsidiary matters less than the signal. */
  #listToSignal(list: () => ProcessEntry[] | null): ProcessEntry[] | null {
    const members = attempt(list);
    if (members !== undefined) return members;
    this.keeper.closeSubsidiary();
    return attempt(list) ?? null;
  }

  #beginTermination(plan: TerminationPlan): Termination {
    const list = (): ProcessEntry[] | null => SharedListings.of(this.channel.runtime).now(this.pid);
    this.keeper.onSignal();
    return new Termination(this.#targets, plan, (plan.target === 'session' && this.#listToSignal(list)) || [], {
      onDone: () => this.#reapIfUnused(),
      onKilled: (refused) => {
        if (!refused) return this.keeper.onKilled();
        // A real hangup needs no permission.
        this.#closeTerminal();
        this.#hangUp();
      },
    });
  }

  get #terminating(): Termination[] {
    return [...(this.#terminations?.values() ?? [])].filter(({ isDone }) => !isDone);
  }

  #reapIfUnused(): void {
    if (this.#state !== 'closed' || this.#targets.leader === 'reaped' || this.#terminating.length > 0) return;
    this.#targets.leader = 'reaped';
    this.#reap?.();
  }

  #hangUp(): void {
    if (this.#state === 'lingering') this.#close();
    if (this.#state !== 'running') return;
    this.#state = 'hungUp';
    this.#stopOutput('the terminal was hung up');
    this.channel.runtime.completeHangup(this.pid);
  }

  #onExit(code: number | null, signal: number | null): void {
    // The constructor failed, and has killed it.
    if (this.keeper === undefined) return;
    this.#state = 'draining';
    this.#status = { code, signal: signal === null ? null : signalName(signal) };
    this.#setReadAhead(Number.POSITIVE_INFINITY);
    this.#reap = this.#process.retain?.();
    this.#targets.leader = 'zombie';
    for (const termination of this.#terminating) termination.onExit(this.#reap !== undefined);
    if (this.#reap === undefined) this.#targets.leader = 'reaped';
    const drain = (): void =>
      this.keeper.flush(() => (this.#lingerMs > 0 && !this.channel.closed ? this.#linger() : this.#close()));
    // After their next listing, so that a child which left nobody behind is reaped before `exited` resolves.
    if (this.#terminating.length > 0) setImmediate(drain);
    else drain();
  }

  /** The child's life decides when the terminal closes, so the end of its descriptors is not the end. */
  #onOutputEnd(): void {
    this.#outputEnded = this.hasExited;
    if (this.hasExited) this.#closeIfSilent();
    else this.keeper.reopen();
  }

  #linger(): void {
    const { reader, runtime } = this.channel;
    this.#state = 'lingering';
    this.#setReadAhead(DRAIN_LIMIT);
    // On some kernels the last close waits for unread output. On illumos it is over, and the end is said only once.
    if (reader.drain()) this.#outputEnded = true;
    this.keeper.closeSubsidiary();
    this.pipes?.drain();
    if (reader.drain()) this.#outputEnded = true;
    else reader.start();
    this.#closeIfSilent();
    // An ordinary exit is over by now.
    if (this.#state !== 'lingering') return;
    this.#lingerTimer = setTimeout(() => this.#close(), this.#lingerMs);
    this.#unwatchSession = runtime.watchSession(this.pid, () => this.#onOutputEnd());
    this.setRef(this.#keepsAlive);
  }

  #closeIfSilent(): void {
    if (this.#state === 'lingering' && this.#outputEnded && (this.pipes?.ended ?? true)) this.#close();
  }

  #close(): void {
    const status = this.#status as ExitStatus;
    this.#state = 'closed';
    this.#reapIfUnused();
    clearTimeout(this.#lingerTimer);
    this.#unwatchSession?.();
    this.#disarm?.();
    // A promise's listeners run later, so all that follows still comes before them.
    this.#resolveExited(status);
    this.#closeTerminal();
    this.pipes?.close();
    const { code, signal } = status;
    this.#stopOutput(`the program ${signal === null ? `exited with code ${code}` : `was ended by ${signal}`}`);
  }

  /** After the exit, the end of the output must be reached even if nobody reads the streams. */
  #setReadAhead(bytes: number): void {
    this.channel.reader.readAhead = bytes;
    this.pipes?.setReadAhead(bytes);
  }

  #closeTerminal(): void {
    this.channel.reader.drain();
    this.channel.close();
  }

  #stopOutput(because: string): void {
    this.keeper.close();
    this.#closedBecause ??= because;
    this.#waits?.onClose(this.#closedBecause);
  }
}
