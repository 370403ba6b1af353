import { realTimers } from '@ptykit/api';

/** A kernel goes on under a test's fake timers. */
export const { setImmediate, setInterval, clearInterval, setTimeout, clearTimeout } = realTimers;
