// Taken from Node itself, and at load. jsdom's timers return numbers, and a test's fake ones never fire.
const timers: typeof import('node:timers') = require('node:timers');

/** A test may have faked it even before that. The fakes of jest, vitest and sinon keep the real one on their clock. */
function real<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): Owner[Name] {
  const found = owner[name] as Owner[Name] & { clock?: Record<string, Owner[Name]> };
  return found.clock?.[`_${name}`] ?? found;
}

export const setTimeout = real(timers, 'setTimeout');
export const clearTimeout = real(timers, 'clearTimeout');
export const setInterval = real(timers, 'setInterval');
export const clearInterval = real(timers, 'clearInterval');
export const setImmediate = real(timers, 'setImmediate');
export const nextTick = real(process, 'nextTick');

/** Calls a user's code. What it throws is uncaught, as usual, but only after our own step is complete. */
export function callUser(call: () => void): void {
  try {
    call();
  } catch (error) {
    throwLater(error);
  }
}

export function throwLater(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}
