import { callUser, clearTimeout, setTimeout } from '../timers';

export interface Triggers {
  timeout?: number | undefined;
  signal?: AbortSignal | undefined;
}

/** Calls `fire` when the timeout passes or the signal aborts, until the result is called. */
export function armTriggers({ timeout, signal }: Triggers, fire: () => void): (() => void) | undefined {
  if (timeout === undefined && signal === undefined) return undefined;
  // The signal is the user's object, and may be an imitation.
  callUser(() => signal?.addEventListener('abort', fire));
  const timer = timeout === undefined ? undefined : setTimeout(fire, timeout).unref();
  return () => {
    clearTimeout(timer);
    callUser(() => signal?.removeEventListener('abort', fire));
  };
}
