import { constants } from 'node:os';
import type { Child } from '../child/child';
import { setImmediate } from '../timers';

/** The host's use of the user's terminal. */
type TerminalUse = {
  /** `null` if the host has no controlling terminal that we know of. */
  readonly inForeground: boolean | null;
  /** Takes the keyboard, if it is ours to take. */
  take(): void;
  release(): void;
  followSize(): void;
  /** Calls `done` once the child's output so far has reached the user. */
  flush(done: () => void): void;
};

/** Makes the host and the child one job: they are interrupted, stopped and continued together. */
export class JobSignals {
  readonly #child: Child;
  readonly #terminal: TerminalUse;
  readonly #listeners: Partial<Record<NodeJS.Signals, () => void>>;
  #state: 'running' | 'askedToStop' | 'removed' = 'running';

  constructor(child: Child, terminal: TerminalUse) {
    this.#child = child;
    this.#terminal = terminal;
    this.#listeners = {
      SIGINT: () => this.#signalJob('SIGINT'),
      SIGQUIT: () => this.#signalJob('SIGQUIT'),
      SIGTSTP: () => this.#onStopRequest(),
      SIGCHLD: () => this.#followStop(),
      SIGCONT: () => terminal.take(),
      SIGWINCH: () => terminal.followSize(),
    };
    for (const signal of ['SIGHUP', 'SIGTERM', 'SIGUSR2', 'SIGALRM'] as const) {
      this.#listeners[signal] = () => this.#onFatal(signal);
    }
    for (const signal of Object.keys(this.#listeners)) this.#listen(signal as NodeJS.Signals);
    // The child may have stopped before anybody listened.
    setImmediate(() => this.#followStop());
  }

  remove(): void {
    this.#state = 'removed';
    for (const [signal, listener] of Object.entries(this.#listeners)) process.off(signal, listener);
  }

  /** For keys on their way to the child. */
  onKeys(keys: Buffer): void {
    if (!keys.some((key) => key < 0x20)) return;
    const modes = this.#child.modes();
    if (modes?.ISIG && modes.VSUSP !== null && keys.includes(modes.VSUSP)) this.#stopLeader();
  }

  #listen(signal: NodeJS.Signals): void {
    const listener = this.#listeners[signal];
    if (listener !== undefined && this.#state !== 'removed') process.prependListener(signal, listener);
  }

  #unlisten(signal: NodeJS.Signals): void {
    const listener = this.#listeners[signal];
    if (listener !== undefined) process.off(signal, listener);
  }

  #signalJob(signal: NodeJS.Signals): void {
    const { stream } = this.#child.channel;
    try {
      const number = constants.signals[signal];
      if (!this.#child.kill(number, 'foreground')) this.#child.kill(number, 'group');
    } catch {
      // The job has become another user, as with sudo. Its own terminal needs no permission.
      const modes = this.#child.modes();
      const key = signal === 'SIGINT' ? modes?.VINTR : signal === 'SIGQUIT' ? modes?.VQUIT : modes?.VSUSP;
      if (modes?.ISIG && typeof key === 'number' && stream.writable) stream.write(Buffer.of(key));
    }
  }

  /** The leader of a session has no shell above it, so the kernel drops a SIGTSTP that would have stopped its group. */
  #stopLeader(): void {
    const child = this.#child;
    const jobControl = child.channel.runtime.jobControl();
    if (this.#terminal.inForeground === null && this.#state !== 'askedToStop') return;
    if ((child.foregroundGroup() ?? child.pid) !== child.pid) return;
    if (!jobControl.handlesSignal(child.pid, constants.signals.SIGTSTP)) this.#signalJob('SIGSTOP');
  }

  #onStopRequest(): void {
    this.#state = 'askedToStop';
    this.#signalJob('SIGTSTP');
    this.#stopLeader();
  }

  /** The host stops only once the child has, so a program that ignores Ctrl-Z goes on, as it would by itself. */
  #followStop(): void {
    const child = this.#child;
    const jobControl = child.channel.runtime.jobControl();
    if (this.#state === 'removed' || this.#child.modes() === undefined || !jobControl.hasStopped(child.pid)) return;
    const { inForeground } = this.#terminal;
    // With no shell to continue us, this is a debugger's business.
    if (inForeground === null && this.#state !== 'askedToStop') return;
    // A key in raw mode signalled nobody here, and the shell waits for the whole job, such as the script that ran us.
    const target = inForeground && this.#state !== 'askedToStop' ? 0 : process.pid;
    this.#state = 'running';
    // A program that is stopping puts the screen back first.
    this.#terminal.flush(() => this.#stopHost(target));
  }

  #stopHost(target: number): void {
    if (this.#state === 'removed') return;
    this.#terminal.release();
    this.#unlisten('SIGTSTP');
    process.kill(target, 'SIGTSTP');
    // We have been continued.
    this.#listen('SIGTSTP');
    this.#terminal.take();
    this.#child.kill(constants.signals.SIGCONT, 'group');
  }

  /** Another listener may end the process without an `exit` event, so the modes are put back before it runs. */
  #onFatal(signal: NodeJS.Signals): void {
    this.#terminal.release();
    this.#unlisten(signal);
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
    setImmediate(() => {
      this.#listen(signal);
      this.#terminal.take();
    });
  }
}
