// The way from the command's terminal to our standard output.
import type { Writable } from 'node:stream';
import type { PtyProcess } from '../index';
import { setInterval } from '../timers';
import { WithoutQueries } from '../wait/without-queries';

/** A reader who takes nothing for this long is taken to have stopped. */
const STALL_MS = 500;

/**
 * Node writes to a terminal synchronously, so one that nobody reads would keep our signal listeners from running. libuv
 * gives the handle another number if it could open the terminal anew, and then the flag is ours alone to change.
 */
function unblockTerminal(): void {
  const { _handle: handle } = process.stdout as { _handle?: { fd?: number; setBlocking?(blocking: boolean): void } };
  if (process.stdout.isTTY && (handle?.fd ?? 0) > 2) handle?.setBlocking?.(false);
}

/** Queries that we answer are of no use to a pipe, and a terminal would type its own answer at the user's shell. */
export function openOutput(passQueries: boolean): Writable {
  unblockTerminal();
  if (passQueries) return process.stdout;
  // `attach` finds the user's terminal by the descriptor.
  const filter = Object.assign(new WithoutQueries(), { fd: process.stdout.fd });
  filter.pipe(process.stdout, { end: false });
  process.stdout.on('error', () => filter.destroy());
  return filter;
}

/** Resolves when all output is written, or to the error that stopped it. */
export function outputWritten(child: PtyProcess, output: Writable): Promise<Error | undefined> {
  return new Promise((resolve) => {
    const flush = (): void => void process.stdout.write('', (error) => resolve(error ?? undefined));
    process.stdout.on('error', resolve);
    child.on('error', resolve);
    child.on('end', output === process.stdout ? flush : () => output.on('end', flush).end());
  });
}

/** Resolves once the reader of our standard output has stopped taking it. */
export function outputStalled(): Promise<undefined> {
  const progress = (): string => {
    const { _handle: handle } = process.stdout as { _handle?: { writeQueueSize?: number } };
    return `${process.stdout.bytesWritten} ${handle?.writeQueueSize}`;
  };
  return new Promise((resolve) => {
    let before = progress();
    setInterval(() => {
      if (progress() === before) resolve(undefined);
      before = progress();
    }, STALL_MS);
  });
}
