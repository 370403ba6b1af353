type Timers = Pick<
  typeof import('node:timers'),
  'setTimeout' | 'clearTimeout' | 'setInterval' | 'clearInterval' | 'setImmediate'
>;
type Callback = (...args: unknown[]) => void;
type TimeoutClass = new (call: Callback, ms: number, args: unknown[], repeats: boolean, ref: true) => NodeJS.Timeout;

/** The mocks of node:test keep the originals private. A socket's idle timer still leads to Node's own timer class. */
function timersBehindMocks(): Timers {
  const { Socket }: typeof import('node:net') = require('node:net');
  const { scheduler }: typeof import('node:timers/promises') = require('node:timers/promises');
  const socket = new Socket().setTimeout(1);
  const members = Object.getOwnPropertySymbols(socket).map((key) => Reflect.get(socket, key));
  const Timeout: TimeoutClass = members.find((member) => member?.refresh).constructor;
  socket.setTimeout(0);
  const clear = (timer?: NodeJS.Timeout): void => void timer?.close();
  return {
    setTimeout: (call: Callback, ms: number, ...args: unknown[]) => new Timeout(call, ms, args, false, true).refresh(),
    setInterval: (call: Callback, ms: number, ...args: unknown[]) => new Timeout(call, ms, args, true, true).refresh(),
    setImmediate: (call: Callback, ...args: unknown[]) =>
      scheduler.yield().then(() => realTimers.nextTick(call, ...args)),
    clearTimeout: clear,
    clearInterval: clear,
  } as unknown as Timers;
}

/** The fakes of jest, vitest and sinon keep the original on their clock. */
function unfaked<Owner, Name extends keyof Owner & string>(owner: Owner, name: Name): Owner[Name] {
  const found = owner[name] as Owner[Name] & { clock?: Record<string, Owner[Name]> };
  return found.clock?.[`_${name}`] ?? found;
}

function real<Name extends keyof Timers>(name: Name): Timers[Name] {
  const found = unfaked(require('node:timers') as Timers, name);
  return found.name.startsWith('bound #') ? timersBehindMocks()[name] : found;
}

/** Node's own timers, taken at load. jsdom removes or replaces the globals, and a test's fake ones never fire. */
export const realTimers: Readonly<Timers & Pick<NodeJS.Process, 'nextTick'>> = {
  setTimeout: real('setTimeout'),
  clearTimeout: real('clearTimeout'),
  setInterval: real('setInterval'),
  clearInterval: real('clearInterval'),
  setImmediate: real('setImmediate'),
  nextTick: unfaked(process, 'nextTick'),
};
