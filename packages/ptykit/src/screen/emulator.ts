import { codeOf, PtyError, type Size } from '@ptykit/api';
import type { IFunctionIdentifier, Terminal } from '@xterm/headless';

/** The program can set any size, and each cell takes memory. */
const LARGEST_SIDE = 2000;
const DEFAULT_SIZE = { cols: 80, rows: 24 };
/** A cell takes any number of combining marks, and a repeat copies them all. No real character is longer than this. */
const LONGEST_REPEATED = 32;
/** Queries that we answer in the emulator's place. It would take the echo of its own answer for a new query. */
const ANSWERED: IFunctionIdentifier[] = [
  { final: 'c' },
  { prefix: '>', final: 'c' },
  { final: 'n' },
  { prefix: '?', final: 'n' },
];
const HYPERLINK = 8;

interface Core {
  /** A handler that returns `false` passes the sequence on to the emulator's own. */
  registerCsiHandler(id: IFunctionIdentifier, handler: (parsed: { params: Int32Array }) => boolean): void;
}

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

/** The smallest count that gives the same picture as `count` repeats of the character before the cursor. */
function usefulRepeats({ buffer: { active }, cols, rows }: Terminal, count: number): number {
  const line = active.getLine(active.baseY + active.cursorY);
  const cells = [0, 1, 2].map((back) => line?.getCell(active.cursorX - back));
  if (cells.some((cell) => (cell?.getChars().length ?? 0) > LONGEST_REPEATED)) return 0;
  // The second half of a wide character has the width 0.
  const perRow = cells[1]?.getWidth() === 0 ? Math.floor(cols / 2) : cols;
  const screenful = (rows + 1) * perRow;
  return Math.min(count, screenful + (count % perRow));
}

/** The emulator loops over the count of these sequences, even if it is two billion, so lower it to what has an effect. */
function limitCounts(terminal: Terminal): void {
  // The public `parser` gives a handler only a copy of the parameters.
  const { _core: core } = terminal as unknown as { _core: Core };
  const limit = (finals: string, useful: (count: number) => number): void => {
    for (const final of finals) {
      core.registerCsiHandler({ final }, ({ params }) => {
        params[0] = useful(params[0] || 1);
        return params[0] === 0;
      });
    }
  };
  // Scroll up and down, and insert and delete lines. Then tab forward and back, and repeat.
  limit('STLM', (count) => Math.min(count, terminal.rows));
  limit('IZ', (count) => Math.min(count, terminal.cols));
  limit('b', (count) => usefulRepeats(terminal, count));
}

/** An emulator that is safe for untrusted output. */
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
  limitCounts(terminal);
  // The emulator keeps a marker for each hyperlink until its line scrolls away, and has no public way to read one.
  terminal.parser.registerOscHandler(HYPERLINK, () => true);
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
