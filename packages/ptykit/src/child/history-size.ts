import { invalidValue } from '@ptykit/api';

/**
 * readline in Bun 1.5 and Node 24.11 takes its input stream for the options of its history. It may assign `size` and
 * `history` to the stream. It then reads `history`, reads a `size` that must be a number or `undefined`, and ends by
 * reading `onHistoryFileLoaded`. From the first of those steps to the last, `size` is readline's and not the window's.
 */
let loan: { stream: object; size: number | undefined; assigns: boolean; history?: unknown } | undefined;

function lend(stream: object, size: number | undefined, assigns: boolean): void {
  loan = { stream, size, assigns };
  // For whoever takes the first step and not the last.
  void Promise.resolve().then(endLoan);
}

function endLoan(): undefined {
  loan = undefined;
}

export function loanOf(stream: object): { size: number | undefined } | undefined {
  return loan?.stream === stream ? loan : undefined;
}

export function assignSize(stream: object, size: unknown): void {
  if (size !== undefined && typeof size !== 'number') throw invalidValue('size', 'changed with resize()', size);
  lend(stream, size, true);
}

function setOwn(stream: object, name: string, value: unknown): void {
  Object.defineProperty(stream, name, { value, writable: true, enumerable: true, configurable: true });
}

/** For a stream's prototype. A user who assigns to one of these names gets an ordinary property. */
export const HISTORY_OPTIONS: PropertyDescriptorMap = {
  history: {
    configurable: true,
    get(this: object): unknown {
      if (loan?.stream !== this) lend(this, undefined, false);
      return loan?.history;
    },
    set(this: object, history: unknown): void {
      if (loan?.stream === this && loan.assigns) loan.history = history;
      else setOwn(this, 'history', history);
    },
  },
  onHistoryFileLoaded: {
    configurable: true,
    get: endLoan,
    set(this: object, value: unknown): void {
      setOwn(this, 'onHistoryFileLoaded', value);
    },
  },
};
