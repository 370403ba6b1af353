import { codeOf, PtyError, type Size } from '@ptykit/api';
import type { IFunctionIdentifier, Terminal } from '@xterm/headless';

/** The program can set any size, and each cell takes memory. */
const LARGEST_SIDE = 2000;
const DEFAULT_SIZE = { cols: 80, rows: 24 };
/** Repeat, scroll, insert, delete and tab. The emulator loops over their count, even if that is two billion. */
const COUNTED = ['b', 'S', 'T', 'L', 'M', 'I', 'Z'];
const LARGEST_COUNT = 9999;
/** A cell takes any number of combining marks, and a repeat copies them all. No real character is longer than this. */
const LONGEST_REPEATED = 32;
/** Questions that we answer. The emulator takes its own answer to one of them for that question again. */
const ANSWERED: IFunctionIdentifier[] = [
  { final: 'c' },
  { prefix: '>', final: 'c' },
  { final: 'n' },
  { prefix: '?', final: 'n' },
];

/** The manifest takes any version, so that a project with an older one or a beta can still install ptykit. */
function loadPeer(): typeof Terminal {
  try {
    return (require('@xterm/headless') as typeof import('@xterm/headless')).Terminal;
  } catch (cause) {
    if (codeOf(cause) !== 'MODULE_NOT_FOUND') throw cause;
    const message = 'ptykit/screen needs @xterm/headless, which is optional. Add it with: npm install @xterm/headless';
    throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED', cause });
  }
}

/** A size of 0 means that none is known. */
export function emulatedSize({ cols, rows }: Size): { cols: number; rows: number } {
  return {
    cols: Math.min(Math.max(cols || DEFAULT_SIZE.cols, 2), LARGEST_SIDE),
    rows: Math.min(rows || DEFAULT_SIZE.rows, LARGEST_SIDE),
  };
}

/** The length of the character that a repeat would copy. It may be one cell wide, two, or none. */
function lengthBeforeCursor({ buffer: { active } }: Terminal): number {
  const line = active.getLine(active.baseY + active.cursorY);
  return Math.max(...[0, 1, 2].map((back) => line?.getCell(active.cursorX - back)?.getChars().length ?? 0));
}

/** An emulator that is fit for output which nobody has vetted. */
export function createEmulator(size: Size, scrollback: number): Terminal {
  const terminal = new (loadPeer())({
    ...emulatedSize(size),
    scrollback,
    allowProposedApi: true,
    // It would print each malformed sequence on our console.
    logLevel: 'off',
    windowOptions: { pushTitle: true, popTitle: true },
  });
  for (const id of ANSWERED) terminal.parser.registerCsiHandler(id, () => true);
  for (const final of COUNTED)
    terminal.parser.registerCsiHandler({ final }, ([count]) => Number(count) > LARGEST_COUNT);
  terminal.parser.registerCsiHandler({ final: 'b' }, () => lengthBeforeCursor(terminal) > LONGEST_REPEATED);
  return terminal;
}

/** The report for a mode that the emulator does not know. It repeats whatever number the program gave. */
export function echoesProgram(reply: string): boolean {
  return reply.startsWith('\x1b[') && reply.endsWith(';0$y');
}

/** The rows in view, without blanks at their ends. */
export function visibleRows(terminal: Terminal): string[] {
  const buffer = terminal.buffer.active;
  const rowAt = (y: number): string => buffer.getLine(buffer.baseY + y)?.translateToString(true) ?? '';
  return Array.from({ length: terminal.rows }, (_, y) => rowAt(y).trimEnd());
}

/** The cursor's row, up to the cursor. */
export function beforeCursor(terminal: Terminal): string {
  const buffer = terminal.buffer.active;
  return buffer.getLine(buffer.baseY + buffer.cursorY)?.translateToString(false, 0, buffer.cursorX) ?? '';
}
