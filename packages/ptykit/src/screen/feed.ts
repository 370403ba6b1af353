import type { Terminal } from '@xterm/headless';
import { throwLater } from '../timers';
import { Queries } from '../wait/queries';
import type { Cursor } from '../wait/types';
import type { Follower, Waits } from '../wait/waits';
import { echoesProgram, emulatedSize } from './emulator';

/** No more is read while the emulator has this many bytes still to parse. */
const BACKLOG_LIMIT = 1024 * 1024;

export interface FeedListener {
  /** The emulator has parsed more, or the terminal has a new size or has closed. */
  onChange(): void;
  /** Code that the user gave to the emulator has thrown, and the emulator never goes on after that. */
  onBroken(): void;
}

/** Carries a child's output and size to an emulator, and the emulator's answers back. */
export class Feed implements Follower {
  readonly #waits: Waits;
  readonly #terminal: Terminal;
  readonly #listener: FeedListener;
  readonly #queries = new Queries();
  /** What the emulator has yet to parse, oldest first: for each write, whether its queries are ours to answer. */
  readonly #writes: boolean[] = [];
  #backlog = 0;
  #stopped = false;

  constructor(waits: Waits, terminal: Terminal, listener: FeedListener) {
    this.#waits = waits;
    this.#terminal = terminal;
    this.#listener = listener;
    terminal.onData((data) => {
      if (!this.#stopped && this.#writes[0] !== false && !echoesProgram(data)) waits.answers.send(data);
    });
  }

  get behind(): boolean {
    return this.#backlog >= BACKLOG_LIMIT;
  }

  get caughtUp(): boolean {
    return this.#backlog === 0;
  }

  get cursor(): Cursor {
    const { cursorX, cursorY } = this.#terminal.buffer.active;
    // After a character in the last column, the emulator's cursor is one beyond it.
    return { x: Math.min(cursorX, this.#terminal.cols - 1), y: cursorY };
  }

  /** Reads the size each time, because the program can change it too, and no event reports that. */
  followSize(): void {
    if (this.#stopped) return;
    const { cols, rows } = emulatedSize(this.#waits.source.size);
    if (cols !== this.#terminal.cols || rows !== this.#terminal.rows) this.#terminal.resize(cols, rows);
  }

  onOutput(output: Buffer, answers: boolean): void {
    if (output.length === 0) return;
    const bytes = Buffer.from(output);
    this.#backlog += bytes.length;
    try {
      this.followSize();
      let from = 0;
      // Each query ends a write, so that it is answered with the cursor as it was then.
      for (const { end, answer } of this.#queries.scan(bytes)) {
        const to = Math.max(from, end);
        this.#write(bytes.subarray(from, to), answers, () => {
          if (answers) this.#waits.answers.send(answer({ size: this.#waits.source.size, cursor: this.cursor }));
        });
        from = to;
      }
      this.#write(bytes.subarray(from), answers, () => this.#onParsed(bytes.length));
    } catch (error) {
      this.#listener.onBroken();
      throwLater(error);
    }
  }

  onChange(): void {
    this.#listener.onChange();
  }

  stop(): void {
    this.#stopped = true;
    this.#waits.unfollow(this);
  }

  #write(bytes: Buffer, answers: boolean, parsed: () => void): void {
    if (this.#stopped) return;
    // The emulator parses at once after input, and otherwise from a timer. So the screen never lags behind the stream.
    if (this.#writes.length === 0) this.#terminal.input('');
    this.#writes.push(answers);
    this.#terminal.write(bytes, () => {
      this.#writes.shift();
      if (!this.#stopped) parsed();
    });
  }

  #onParsed(length: number): void {
    this.#backlog -= length;
    this.#listener.onChange();
    if (!this.behind) this.#waits.source.startReading();
  }
}
