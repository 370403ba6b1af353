// The `timeout` and `signal` options, of a child and of a wait.
import { checkInteger, invalidType } from '@ptykit/api';

export function checkMilliseconds(name: string, value: unknown): number {
  return checkInteger(name, typeof value === 'number' && value > 0 ? Math.ceil(value) : value, 0);
}

/** `undefined` for no limit. */
export function checkTimeout(value: unknown): number | undefined {
  if (value === undefined || value === 0 || value === Number.POSITIVE_INFINITY) return undefined;
  return checkMilliseconds('timeout', value);
}

export function checkAbortSignal(value: unknown): AbortSignal | undefined {
  const signal = value as AbortSignal | undefined | null;
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal;
  throw invalidType('signal', 'an AbortSignal', value);
}

export function abortError(signal: AbortSignal): Error {
  const error = new Error('The operation was aborted', { cause: signal.reason });
  return Object.assign(error, { name: 'AbortError', code: 'ABORT_ERR' });
}
