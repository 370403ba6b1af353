type Timers = typeof import('node:timers');

const ofNode: Timers = require('node:timers');

/** A test may have faked it before we were loaded. The fakes of jest, vitest and sinon keep the real one on their clock. */
function real<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): Owner[Name] {
  const found = owner[name] as Owner[Name] & { clock?: Record<string, Owner[Name]> };
  return found.clock?.[`_${name}`] ?? found;
}

/** Node's own timers, taken at load. jsdom removes or replaces the globals, and a test's fake ones never fire. */
export const realTimers: Readonly<
  Pick<Timers, 'setTimeout' | 'clearTimeout' | 'setInterval' | 'clearInterval' | 'setImmediate'> &
    Pick<NodeJS.Process, 'nextTick'>
> = {
  setTimeout: real(ofNode, 'setTimeout'),
  clearTimeout: real(ofNode, 'clearTimeout'),
  setInterval: real(ofNode, 'setInterval'),
  clearInterval: real(ofNode, 'clearInterval'),
  setImmediate: real(ofNode, 'setImmediate'),
  nextTick: real(process, 'nextTick'),
};
