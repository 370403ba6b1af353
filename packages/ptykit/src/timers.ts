import { realTimers } from '@ptykit/api';

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, nextTick } = realTimers;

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
