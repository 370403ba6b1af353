import { realTimers } from '@ptykit/api';

export const { setImmediate, setInterval, clearInterval, setTimeout, clearTimeout } = realTimers;
