// Taken from Node itself, and at load. jsdom removes or replaces the globals, and a test's fake timers never fire.
const timers: typeof import('node:timers') = require('node:timers');

export const { setImmediate, setInterval, clearInterval, setTimeout, clearTimeout } = timers;
