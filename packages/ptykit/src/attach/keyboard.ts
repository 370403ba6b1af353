import type { Readable } from 'node:stream';
import { RAW } from '@ptykit/api';
import type { Child } from '../child/child';
import type { UserTerminal } from './user-terminal';

/** A way of passing the user's input to the child. Both calls may be repeated. */
export interface Keyboard {
  /** A terminal may be read only in the foreground. A pipe is ours wherever we are. */
  readonly isTerminal: boolean;
  take(): void;
  release(): void;
}

/** Types a stream's bytes at the child, with backpressure. */
export class StreamKeyboard implements Keyboard {
  readonly isTerminal = false;
  readonly #child: Child;
  readonly #input: Readable;
  readonly #onEnd: () => void;
  readonly #onKeys: ((keys: Buffer) => void) | undefined;
  /** Whether the host was reading the input itself. `undefined` while we are not. */
  #wasFlowing: boolean | undefined;

  constructor(child: Child, input: Readable, onEnd: () => void, onKeys?: (keys: Buffer) => void) {
    this.#child = child;
    this.#input = input;
    this.#onEnd = onEnd;
    this.#onKeys = onKeys;
  }

  take(): void {
    if (this.#wasFlowing !== undefined) return;
    this.#wasFlowing = this.#input.readableFlowing === true;
    this.#input.on('error', this.#onEnd).on('end', this.#onEnd).on('data', this.#onData).resume();
    this.#child.channel.stream.on('drain', this.#onDrain);
    if (this.#input.readableEnded) this.#onEnd();
  }

  release(): void {
    if (this.#wasFlowing === undefined) return;
    this.#input.off('error', this.#onEnd).off('end', this.#onEnd).off('data', this.#onData);
    this.#child.channel.stream.off('drain', this.#onDrain);
    if (this.#wasFlowing) this.#input.resume();
    else this.#input.pause();
    this.#wasFlowing = undefined;
  }

  readonly #onDrain = (): void => void this.#input.resume();

  readonly #onData = (chunk: Buffer | string): void => {
    const { stream } = this.#child.channel;
    const keys = typeof chunk === 'string' ? Buffer.from(chunk, this.#input.readableEncoding ?? 'utf8') : chunk;
    if (stream.writable && !stream.write(keys)) this.#input.pause();
    this.#onKeys?.(keys);
  };
}

/** For a terminal that nobody else is using. In raw mode it passes every key, and the child's terminal does the rest. */
export function rawKeyboard(keys: StreamKeyboard, terminal: UserTerminal, showsOutput: boolean): Keyboard {
  // The child's terminal has mapped its newlines already. Those who print here in its place need theirs mapped.
  const { OPOST: _mapping, ...rawInput } = RAW;
  return {
    isTerminal: true,
    take() {
      terminal.override(showsOutput ? RAW : rawInput);
      keys.take();
    },
    release() {
      keys.release();
      terminal.restore();
    },
  };
}
