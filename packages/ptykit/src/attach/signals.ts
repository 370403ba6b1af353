import { constants } from 'node:os';
import { setImmediate } from '../timers';
import type { Attached } from './types';

/** What the signals of a job mean for the user's terminal. */
export interface Seat {
  /** `null` if the host has no controlling terminal that we know of. */
  readonly inForeground: boolean | null;
  /** Takes the keyboard, if it is ours to take. */
  take(): void;
  release(): void;
  followSize(): void;
}

/** Makes the host and the child one job: they are interrupted, stopped and continued together. */
export class JobSignals {
  readonly #host: Attached;
  readonly #seat: Seat;
  readonly #listeners: Partial<Record<NodeJS.Signals, () => void>>;
  #state: 'running' | 'askedToStop' | 'removed' = 'running';

  constructor(host: Attached, seat: Seat) {
    this.#host = host;
    this.#seat = seat;
    this.#listeners = {
      SIGINT: () => this.#signalJob('SIGINT'),
      SIGQUIT: () => this.#signalJob('SIGQUIT'),
      SIGTSTP: () => this.#onStopRequest(),
      SIGCHLD: () => this.#followStop(),
      SIGCONT: () => seat.take(),
      SIGWINCH: () => seat.followSize(),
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
    const modes = this.#host.modes();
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
    const { child } = this.#host;
    try {
      if (!child.kill(signal, { target: 'foreground' })) child.kill(signal, { target: 'group' });
    } catch {
      // The job has become another user, as with sudo. Its own terminal needs no permission.
      const modes = this.#host.modes();
      const key = signal === 'SIGINT' ? modes?.VINTR : signal === 'SIGQUIT' ? modes?.VQUIT : modes?.VSUSP;
      if (modes?.ISIG && typeof key === 'number' && child.writable) child.write(Buffer.of(key));
    }
  }

  /** The leader of a session has no shell above it, so the kernel drops a SIGTSTP that would have stopped its group. */
  #stopLeader(): void {
    const { child, jobControl } = this.#host;
    if (this.#seat.inForeground === null && this.#state !== 'askedToStop') return;
    if ((this.#host.foregroundGroup() ?? child.pid) !== child.pid) return;
    if (!jobControl.handlesSignal(child.pid, constants.signals.SIGTSTP)) this.#signalJob('SIGSTOP');
  }

  #onStopRequest(): void {
    this.#state = 'askedToStop';
    this.#signalJob('SIGTSTP');
    this.#stopLeader();
  }

  /** The host stops only once the child has, so a program that ignores Ctrl-Z goes on, as it would by itself. */
  #followStop(): void {
    const { child, jobControl } = this.#host;
    if (this.#state === 'removed' || this.#host.modes() === undefined || !jobControl.hasStopped(child.pid)) return;
    const { inForeground } = this.#seat;
    // With no shell to continue us, this is a debugger's business.
    if (inForeground === null && this.#state !== 'askedToStop') return;
    // A key in raw mode signalled nobody here, and the shell waits for the whole job, such as the script that ran us.
    const target = inForeground && this.#state !== 'askedToStop' ? 0 : process.pid;
    this.#state = 'running';
    // A program that is stopping puts the screen back first.
    this.#host.drain();
    this.#seat.release();
    this.#unlisten('SIGTSTP');
    process.kill(target, 'SIGTSTP');
    // We have been continued.
    this.#listen('SIGTSTP');
    this.#seat.take();
    child.kill('SIGCONT', { target: 'group' });
  }

  /** Another listener may end the process without an `exit` event, so the modes are put back before it runs. */
  #onFatal(signal: NodeJS.Signals): void {
    this.#seat.release();
    this.#unlisten(signal);
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
    setImmediate(() => {
      this.#listen(signal);
      this.#seat.take();
    });
  }
}
