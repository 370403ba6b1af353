import { checkInteger, checkOptions, invalidType } from '@ptykit/api';
import type { Terminal } from '@xterm/headless';
import { PtyProcess } from './child/pty-process';
import { beforeCursor, createEmulator, visibleRows } from './screen/emulator';
import { Feed } from './screen/feed';
import { encodeKey, encodePaste } from './screen/keys';
import { escapeControls, notSeen } from './wait/messages';
import { checkPattern, type Pattern, search } from './wait/patterns';
import type { Cursor, WaitLimits } from './wait/types';
import { type Wait, WaitList } from './wait/wait-list';
import type { Waits } from './wait/waits';

export type { Cursor };

export interface ScreenOptions {
  /** How many lines `terminal` keeps of those that have scrolled out of view. The default is 1,000. */
  scrollback?: number | undefined;
}

const LARGEST_SCROLLBACK = 10_000_000;

function waitsOf(child: PtyProcess): Waits {
  const waits = PtyProcess.waitsOf(child);
  if (waits === undefined) throw invalidType('child', "a process from ptykit's spawn", child);
  return waits;
}

/**
 * What a person would see of a child, and a keyboard. It reads the child's output as a `data` listener does, and gives
 * the true answers to the child's queries. It needs `@xterm/headless`.
 */
export class Screen {
  readonly #child: PtyProcess;
  readonly #childWaits: Waits;
  readonly #terminal: Terminal;
  readonly #feed: Feed;
  readonly #waits: WaitList<Pattern, string>;
  #title = '';
  #stoppedBecause: string | undefined;

  constructor(child: PtyProcess, options: ScreenOptions = {}) {
    const { scrollback = 1000 } = checkOptions('options', options, ['scrollback']);
    this.#child = child;
    this.#childWaits = waitsOf(child);
    this.#terminal = createEmulator(child.size, checkInteger('scrollback', scrollback, 0, LARGEST_SCROLLBACK));
    this.#terminal.onTitleChange((title) => {
      this.#title = title;
    });
    this.#waits = new WaitList((pattern, because) => this.#explain(pattern, because));
    this.#feed = new Feed(this.#childWaits, this.#terminal, {
      onChange: () => this.#match(),
      onBroken: () => this.#stop('a listener of the emulator threw'),
    });
    this.#childWaits.follow(this.#feed);
    if (child.readableFlowing === null) child.resume();
  }

  /** The emulator, for colours, the scrollback and addons. */
  get terminal(): Terminal {
    this.#feed.followSize();
    return this.#terminal;
  }

  get cursor(): Cursor {
    this.#feed.followSize();
    return this.#feed.cursor;
  }

  /** The window title that the program has set, or an empty string. */
  get title(): string {
    return this.#title;
  }

  /** The rows in view, one to a line, without blanks at the end of a row or empty rows at the bottom. */
  text(): string {
    return visibleRows(this.terminal).join('\n').trimEnd();
  }

  /**
   * Waits until `pattern` is in view, as it may be already, and resolves to `text()`.
   *
   * Rejects with `ERR_PTY_TIMEOUT`, or `ERR_PTY_CLOSED` if the child exits first. Both show the whole screen.
   */
  async waitFor(pattern: string | RegExp, options: WaitLimits = {}): Promise<string> {
    const wait = this.#waits.add(checkPattern('pattern', pattern), options);
    this.#match([wait]);
    return wait.promise;
  }

  /** Types keys, such as `'q'`, `'Down'` and `'Ctrl+C'`. If one of them is unknown, it throws and types none. */
  press(...keys: string[]): void {
    const { applicationCursorKeysMode } = this.#terminal.modes;
    this.#child.write(keys.map((key, index) => encodeKey(`keys[${index}]`, key, applicationCursorKeysMode)).join(''));
  }

  /** Pastes as a terminal does. If the program asked for brackets, controls that could close them are left out. */
  paste(text: string): void {
    this.#child.write(encodePaste(text, this.#terminal.modes.bracketedPasteMode));
  }

  /** Stops following and answering. The child runs on, and the last picture stays readable. */
  [Symbol.dispose](): void {
    this.#stop('the screen was disposed');
  }

  #stop(because: string): void {
    this.#stoppedBecause ??= because;
    this.#feed.stop();
    this.#match();
  }

  #match(waits: Iterable<Wait<Pattern, string>> = this.#waits): void {
    if (this.#waits.size === 0) return;
    const text = this.text();
    const views = [text, this.#textUpToCursor()];
    for (const { goal, resolve } of waits) {
      if (views.some((view) => search({ text: view, context: 0 }, goal) !== undefined)) resolve(text);
    }
    const because = this.#stoppedBecause ?? (this.#feed.caughtUp ? this.#childWaits.source.closedBecause : undefined);
    if (because !== undefined) this.#waits.failAll('ERR_PTY_CLOSED', because);
  }

  /** As `text()`, but with the blanks before the cursor, since a prompt such as `$ ` ends in one. */
  #textUpToCursor(): string {
    const rows = visibleRows(this.#terminal);
    const { y } = this.#feed.cursor;
    const prompt = beforeCursor(this.#terminal);
    if (prompt.length > (rows[y] as string).length) rows[y] = prompt;
    return rows.slice(0, rows.findLastIndex((row) => row !== '') + 1).join('\n');
  }

  #explain(pattern: Pattern, because: string): string {
    const { cols, rows } = this.terminal;
    const { x, y } = this.cursor;
    const picture = this.text()
      .split('\n')
      .map((row) => `  | ${escapeControls(row)}`.trimEnd());
    const heading = `The screen, of ${cols} by ${rows} with the cursor at x ${x}, y ${y}, was:`;
    return [`${notSeen([pattern], because)} ${heading}`, ...picture].join('\n');
  }
}
