// Taken from Node itself, and at load. jsdom's timers return numbers, and a test's fake ones never fire.
import timers from 'node:timers';

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = timers;
export const { nextTick } = process;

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
