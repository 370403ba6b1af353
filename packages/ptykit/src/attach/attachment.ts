import { constants } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { isatty } from 'node:tty';
import { checkOptions, invalidType, PtyError } from '@ptykit/api';
import type { Child } from '../child/child';
import { clearTimeout, setTimeout } from '../timers';
import { type Keyboard, rawKeyboard, StreamKeyboard } from './keyboard';
import { OutputCopy } from './output-copy';
import { SharedKeyboard } from './shared-keyboard';
import { JobSignals } from './signals';
import { UserTerminal } from './user-terminal';

export interface AttachOptions {
  /** Where keys come from. The default is `process.stdin`. With `null`, you write the input yourself. */
  input?: Readable | null | undefined;
  /** The default is `process.stdout`. It is never ended. */
  output?: Writable | undefined;
  /** Whether the child's window follows the user's. It does by default. */
  followSize?: boolean | undefined;
}

export interface Attachment extends Disposable {
  /** Gives the terminal back to the host, and leaves the child running and paused. It does nothing a second time. */
  detach(): void;
}

/** A shell sends no signal when it brings a running job to the foreground. */
const FOREGROUND_CHECK_MS = 50;

/** The children that are attached, and the inputs that they have. */
const inUse = new WeakSet<object>();

/** One child in front of the user, until it exits or is detached. */
class AttachedChild {
  readonly #child: Child;
  readonly #input: Readable | null;
  readonly #output: Writable;
  readonly #copy: OutputCopy;
  readonly #keyboard: Keyboard | undefined;
  readonly #signals: JobSignals;
  /** Those that may be terminals of the user's, in the order in which they decide the size. */
  readonly #terminals: UserTerminal[];
  readonly #followsSize: boolean;
  /** `flushing`: the child has exited, and only the rest of its output is still ours. */
  #state: 'attached' | 'flushing' | 'detached' = 'attached';
  #foregroundTimer: NodeJS.Timeout | undefined;

  constructor(child: Child, input: Readable | null, output: Writable, followSize: boolean) {
    const [screen, keys, errors] = [output, input, { fd: 2 }].map((stream) => UserTerminal.behind(child, stream));
    this.#child = child;
    this.#input = input;
    this.#output = output;
    this.#followsSize = followSize;
    this.#terminals = [screen, keys, errors].filter((terminal) => terminal !== undefined);
    this.#copy = new OutputCopy(child, output);
    this.#signals = new JobSignals(child, this);
    this.#keyboard = input === null ? undefined : this.#keyboardFor(input, keys, screen !== undefined);

    for (const used of [child, input ?? child]) inUse.add(used);
    process.on('exit', this.release);
    output.on('resize', this.followSize).on('error', this.detach).on('close', this.detach);
    child.channel.stream.on('end', this.detach).on('close', this.detach);
    void child.exited.then(() => this.#leave());
    this.take();
  }

  get inForeground(): boolean | null {
    return this.#terminals.map(({ inForeground }) => inForeground).find((answer) => answer !== null) ?? null;
  }

  take(): void {
    if (this.#state !== 'attached') return;
    this.followSize();
    clearTimeout(this.#foregroundTimer);
    if (this.inForeground !== false || this.#keyboard?.isTerminal !== true) {
      this.#keyboard?.take();
    } else {
      this.#keyboard?.release();
      this.#foregroundTimer = setTimeout(() => this.take(), FOREGROUND_CHECK_MS).unref();
    }
  }

  readonly release = (): void => {
    clearTimeout(this.#foregroundTimer);
    this.#keyboard?.release();
  };

  readonly followSize = (): void => {
    if (!this.#followsSize) return;
    const size = this.#terminals.map((terminal) => terminal.size()).find((found) => found !== undefined);
    if (size !== undefined) this.#child.resize(size);
  };

  flush(done: () => void): void {
    this.#copy.flush(done);
  }

  readonly detach = (): void => {
    if (this.#state === 'detached') return;
    this.#leave();
    this.#state = 'detached';
    this.#copy.stop();
    this.#output.off('error', this.detach).off('close', this.detach);
    this.#child.channel.stream.off('end', this.detach).off('close', this.detach);
    inUse.delete(this.#child);
  };

  #leave(): void {
    if (this.#state !== 'attached') return;
    this.#state = 'flushing';
    this.release();
    this.#signals.remove();
    process.off('exit', this.release);
    this.#output.off('resize', this.followSize);
    if (this.#input !== null) inUse.delete(this.#input);
  }

  #keyboardFor(input: Readable, terminal: UserTerminal | undefined, showsOutput: boolean): Keyboard {
    const child = this.#child;
    if (terminal === undefined) return new StreamKeyboard(child, input, () => child.channel.stream.end());
    // With a pipe on either side, the shell has put other programs on this terminal too.
    const inPipeline = terminal.inForeground !== null && !(showsOutput && isatty(0));
    if (inPipeline) return new SharedKeyboard(child, terminal, this.#copy);
    // A terminal in raw mode ends only when it is hung up.
    const hangUp = (): boolean => child.kill(constants.signals.SIGHUP, 'process');
    const keys = new StreamKeyboard(child, input, hangUp, (typed) => this.#signals.onKeys(typed));
    return rawKeyboard(keys, terminal, showsOutput);
  }
}

function hasMethods(value: unknown, ...names: string[]): boolean {
  return names.every((name) => typeof (value as Record<string, unknown> | null)?.[name] === 'function');
}

export function attach(child: Child, options: unknown): Attachment {
  child.channel.runtime.jobControl();
  const given = checkOptions('options', options, ['input', 'output', 'followSize']);
  const { input = process.stdin, output = process.stdout, followSize = true } = given;
  if (input !== null && !hasMethods(input, 'on', 'pause', 'resume'))
    throw invalidType('input', 'a Readable or null', input);
  if (!hasMethods(output, 'on', 'write')) throw invalidType('output', 'a Writable', output);
  if (typeof followSize !== 'boolean') throw invalidType('followSize', 'a boolean', followSize);
  if (inUse.has(child) || (input !== null && inUse.has(input as Readable))) {
    const message = `EBUSY: ${inUse.has(child) ? 'this child' : 'another child with this input'} is attached already. Detach it first.`;
    throw new PtyError(message, { code: 'EBUSY', errno: -constants.errno.EBUSY });
  }
  const { detach } = new AttachedChild(child, input as Readable | null, output as Writable, followSize);
  return { detach, [Symbol.dispose]: detach };
}
