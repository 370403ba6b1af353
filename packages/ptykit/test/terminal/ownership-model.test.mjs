// Random sequences over pairs, streams and children together, against a model of who has which descriptor, and
// of which process ids are free for the kernel to reuse.
import { closeSync, fstatSync, openSync } from 'node:fs';
import * as bsd from '@ptykit/backend-bsd';
import * as linux from '@ptykit/backend-linux';
import fc from 'fast-check';
import { createPty, RAW } from 'ptykit';
import { expect, onTestFinished, test } from 'vitest';
import {
  forbidLeaks,
  isLinux,
  isRunning,
  isSimulated,
  nextTurn,
  openDescriptors,
  ownChildren,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';
import { simulate } from '../../../../test/support/simulated.cjs';

forbidLeaks();

/** Ids that nobody has any more, and the signals that were sent to one all the same. */
const ids = { children: new Set(), dead: new Set(), signalled: [] };

const { createBackend, loadHostSystem } = isSimulated ? simulate(linux) : isLinux ? linux : bsd;
const system = loadHostSystem();
/** A zombie takes a signal too. Without /proc, a listing at each signal would be most of this test's time. */
function isTaken(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}
function kill(pid, signal) {
  const id = Math.abs(pid);
  const reaped = ids.children.has(id) && !isTaken(id);
  if (reaped || ids.dead.has(id)) ids.signalled.push({ pid, signal });
  system.io.kill(pid, signal);
}
const { close, openpty, PtyStream, spawn } = createPty(createBackend({ ...system, io: { ...system.io, kill } }));

const ENDS = ['manager', 'subsidiary'];
const THROWN = new Error('from a listener');
/** On standard error, each tells the pid of its descendant, if it has one. A negative pid is of one that has died. */
const PROGRAMS = {
  echoing: 'echo >&2; exec cat',
  brief: 'echo >&2; printf "\\342"',
  flooding: 'echo >&2; exec yes',
  deaf: `trap '' HUP; echo >&2; exec sleep 60`,
  'with a stubborn descendant': `trap '' HUP; sleep 60 & trap - HUP; echo $! >&2; exec sleep 60`,
  'with a dead foreground job': `exec 3>&2 2>/dev/tty; echo -$(bash --norc -ic 'echo $$; kill -9 $$') >&3; exec sleep 60`,
};

/** All that a sequence has made. Each end of a pair is the `'pair'`'s, a `'child'`'s, a stream's, or `'closed'`. */
class World {
  pairs = [];
  streams = [];
  children = [];
  promises = [];
  descendants = [];
  /** Files that take each number as it comes free, so that a second close or a stale write would hit one. */
  strangers = [];

  add(stream) {
    this.streams.push(stream);
    this.promises.push(new Promise((resolve) => stream.on('close', resolve)));
    stream.on('error', (error) => this.promises.push(Promise.reject(error)));
    return stream;
  }

  /** A stream closes by itself at a hangup, so the model asks it. */
  ownerOf({ owners }, end) {
    const owner = owners[end];
    return typeof owner === 'string' ? owner : owner.fd < 0 ? 'closed' : 'stream';
  }

  async start(program, options) {
    const settings = { stderr: 'pipe', encoding: 'utf8', termination: { grace: 5 }, termios: RAW, ...options };
    const child = this.add(spawn('sh', ['-c', PROGRAMS[program]], settings));
    const descendant = Number(await new Promise((resolve) => child.stderr.once('data', resolve)));
    ids.children.add(child.pid);
    if (descendant < 0) ids.dead.add(-descendant);
    const entry = { child, descendant };
    this.children.push(entry);
    this.promises.push(child.exited);
  }

  /** A descendant is ours to end only if the child was still there to be terminated. */
  terminate(entry, end) {
    if (entry.descendant > 0 && entry.child.kill(0)) this.descendants.push(entry.descendant);
    this.promises.push(end(entry.child));
  }

  async finish() {
    for (const entry of this.children) this.terminate(entry, (child) => child[Symbol.asyncDispose]());
    for (const { pair } of this.pairs) pair.close();
    await Promise.all(this.promises);
    const survivors = this.descendants.filter(isRunning);
    const orphans = this.children.map(({ descendant }) => descendant).filter((pid) => pid > 0 && isRunning(pid));
    for (const pid of orphans) process.kill(pid, 'SIGKILL');
    expect({ survivors, signalled: ids.signalled.splice(0) }).toEqual({ survivors: [], signalled: [] });
    for (const { fd, ino } of this.strangers) {
      expect(fstatSync(fd).ino).toBe(ino);
      closeSync(fd);
    }
  }
}

/** A command on one of the world's `list`, if that has any. */
function command(name, list, argument, run) {
  return fc.tuple(fc.nat(), argument).map(([index, value]) => ({
    check: (world) => list === undefined || world[list].length > 0,
    async run(world) {
      await run(world, world[list]?.[index % world[list].length], value);
      const fd = openSync(process.execPath);
      world.strangers.push({ fd, ino: fstatSync(fd).ino });
    },
    toString: () => `${name}(${index}, ${JSON.stringify(value)})`,
  }));
}

const nothing = fc.constant(null);
const anEnd = fc.constantFrom(...ENDS);
const aProgram = fc.constantFrom(...Object.keys(PROGRAMS));

const COMMANDS = [
  command('openpty', undefined, nothing, (world) => {
    world.pairs.push({ pair: openpty({ termios: RAW }), owners: { manager: 'pair', subsidiary: 'pair' } });
  }),
  command('stream', 'pairs', anEnd, (world, entry, end) => {
    const owner = world.ownerOf(entry, end);
    const open = () => new PtyStream(entry.pair[end]);
    if (owner === 'stream') expect(thrownBy(open).code).toBe('EEXIST');
    // A subsidiary is no terminal any more once its manager has closed.
    if (
      owner === 'pair' &&
      world.ownerOf(entry, 'manager') !== 'closed' &&
      world.ownerOf(entry, 'subsidiary') !== 'closed'
    ) {
      entry.owners[end] = world.add(open());
    }
  }),
  command('pair.close', 'pairs', nothing, (_world, { pair, owners }) => {
    pair.close();
    for (const end of ENDS.filter((name) => owners[name] !== 'child')) {
      if (typeof owners[end] !== 'string') expect(owners[end].fd).toBe(-1);
      owners[end] = 'closed';
    }
  }),
  command('close', 'pairs', anEnd, (world, entry, end) => {
    if (!['pair', 'stream'].includes(world.ownerOf(entry, end))) return;
    close(entry.pair[end]);
    if (typeof entry.owners[end] !== 'string') expect(entry.owners[end].destroyed).toBe(true);
    entry.owners[end] = 'closed';
  }),
  command('spawn on pair', 'pairs', aProgram, async (world, entry, program) => {
    const pty = entry.pair;
    if (ENDS.every((end) => entry.owners[end] === 'pair')) {
      entry.owners = { manager: 'child', subsidiary: 'child' };
      await world.start(program, { pty });
    } else {
      expect(thrownBy(() => spawn('true', { pty })).code).toBe('ERR_INVALID_ARG_VALUE');
    }
  }),
  command('spawn', undefined, fc.tuple(aProgram, fc.constantFrom(0, 5)), (world, _, [program, linger]) =>
    world.start(program, { linger }),
  ),
  command('write', 'streams', fc.oneof(fc.nat(20), fc.nat(200_000)), (world, stream, size) => {
    if (stream.writableEnded && stream.fd >= 0) return;
    let hasRoom;
    world.promises.push(
      new Promise((resolve) => {
        hasRoom = stream.write(Buffer.alloc(size, 'x'), resolve);
      }),
    );
    if (!hasRoom) world.promises.push(new Promise((resolve) => stream.once('drain', resolve)));
  }),
  command('call', 'streams', fc.constantFrom('pause', 'resume', 'end', 'destroy'), (_world, stream, name) => {
    stream[name]();
  }),
  command('close by number', 'children', nothing, (_world, { child }) => child.fd >= 0 && close(child.fd)),
  command('throw in', 'streams', fc.constantFrom('data', 'end', 'drain', 'finish'), (_world, stream, event) => {
    // Last, so that it spares the listeners that the model waits on.
    stream.on(event, function fail() {
      if (stream.listeners(event).at(-1) === fail) throw THROWN;
    });
  }),
  command('destroy in', 'streams', fc.constantFrom('data', 'end', 'drain'), (_world, stream, event) => {
    stream.once(event, () => stream.destroy());
  }),
  command(
    'kill',
    'children',
    fc.constantFrom('process', 'group', 'foreground', 'session'),
    (_world, { child }, target) => {
      child.kill('SIGTERM', { target });
    },
  ),
  command('terminate', 'children', fc.constantFrom('group', 'session'), (world, entry, target) => {
    world.terminate(entry, (child) => child.terminate({ target }));
  }),
  command('waitFor', 'children', nothing, (world, { child }) => {
    const ends = ({ code }) => expect(['ERR_PTY_CLOSED', 'ERR_PTY_UNREAD']).toContain(code);
    world.promises.push(child.waitFor('never').catch(ends));
  }),
  command('turn', undefined, fc.integer({ min: 1, max: 20 }), async (_world, _, turns) => {
    for (let turn = 0; turn < turns; turn++) await nextTurn();
  }),
];

test('after any sequence each promise has settled, nothing is left, and no stranger was touched', async () => {
  const uncaught = new Set();
  process.setUncaughtExceptionCaptureCallback((error) => uncaught.add(error));
  onTestFinished(() => process.setUncaughtExceptionCaptureCallback(null));

  const property = fc.asyncProperty(fc.commands(COMMANDS, { maxCommands: 40, size: 'max' }), async (commands) => {
    const before = openDescriptors();
    const world = new World();
    ids.children.clear();
    ids.dead.clear();
    try {
      await fc.asyncModelRun(() => ({ model: world, real: world }), commands);
    } finally {
      // A stream that closed at a hangup keeps its unread output, and waits for a reader.
      for (const stream of world.streams) if (stream.pid === undefined && stream.fd < 0) stream.resume();
      await world.finish();
    }
    await until(() => ownChildren() === '');
    expect(openDescriptors()).toBe(before);
  });
  // Without /proc, each run starts ps several times.
  const numRuns = isLinux ? 150 : 40;
  await fc.assert(property, { seed: Number(process.env.SEED ?? 20_261_223), numRuns, timeout: 20_000 });
  expect([...uncaught]).toEqual([THROWN]);
});
