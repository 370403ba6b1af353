import { inspect, isDeepStrictEqual } from 'node:util';
import { codeOf } from '@ptykit/api';
import { Skip } from './skip';

const SHOWN = 120;

/** On one line, with control characters escaped, so that they do not act on the terminal that shows the report. */
export function show(value: unknown): string {
  return inspect(value, { breakLength: Number.POSITIVE_INFINITY, maxStringLength: SHOWN, compact: true });
}

export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return show(error);
  const code = codeOf(error);
  return code === undefined || error.message.startsWith(code) ? error.message : `${code}: ${error.message}`;
}

export class Mismatch extends Error {
  constructor(subject: string, expected: string, actual: string) {
    super(`${subject}\nexpected: ${expected}\nactual:   ${actual}`);
  }
}

export function expectEqual(subject: string, actual: unknown, expected: unknown): void {
  if (isDeepStrictEqual(actual, expected)) return;
  if (typeof actual !== 'string' || typeof expected !== 'string' || Math.max(actual.length, expected.length) <= SHOWN) {
    throw new Mismatch(subject, show(expected), show(actual));
  }
  let at = 0;
  while (actual[at] === expected[at]) at++;
  const rest = (text: string): string => `${text.length} bytes, with ${show(text.slice(at, at + 32))} at byte ${at}`;
  throw new Mismatch(subject, rest(expected), rest(actual));
}

export function expectOneOf(subject: string, actual: unknown, choices: readonly unknown[]): void {
  if (choices.some((choice) => isDeepStrictEqual(actual, choice))) return;
  throw new Mismatch(subject, choices.map(show).join(' or '), show(actual));
}

/** Compares only the fields that `expected` has. */
export function expectFields(subject: string, actual: object, expected: object): void {
  const fields = Object.keys(expected).map((name) => [name, (actual as Record<string, unknown>)[name]]);
  expectEqual(subject, Object.fromEntries(fields), expected);
}

/** Returns what `call` threw. */
export function expectError(subject: string, code: string, call: () => unknown): Error {
  try {
    call();
  } catch (error) {
    if (error instanceof Skip) throw error;
    if (codeOf(error) === code) return error as Error;
    throw new Mismatch(subject, code, describeError(error));
  }
  throw new Mismatch(subject, code, 'success');
}

/** `false` if `call` fails with `code`. Any other failure is thrown. */
export function succeedsUnless(code: string, call: () => unknown): boolean {
  try {
    call();
    return true;
  } catch (error) {
    if (codeOf(error) === code) return false;
    throw error;
  }
}
