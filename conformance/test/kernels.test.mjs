// The facts that the suite cannot see through a backend that handles them, asked of each simulated kernel directly.
import { constants } from 'node:os';
import { loadHostSystem } from '@ptykit/backend-linux';
import { createTermiosCodec, systemError } from '@ptykit/sys';
import { createPty, spawn } from 'ptykit';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createKernel, createOwnBackend } from '../dist/simulate.js';
import { BSDS, isLinux, pathOf } from './support.mjs';

/** A kernel, and a terminal from our backend whose ends can be closed one by one. */
function open(name, options = {}) {
  const { system } = createKernel(name, loadHostSystem());
  const backend = createOwnBackend(system);
  const ends = backend.openpty(options);
  const unclosed = new Set([ends.manager, ends.subsidiary]);
  onTestFinished(() => {
    for (const fd of unclosed) system.close(fd);
  });
  const { F_SETFL, O_NONBLOCK, O_RDWR, O_NOCTTY } = system.constants;
  system.fcntl(ends.manager, F_SETFL, O_NONBLOCK);
  return {
    ...ends,
    system,
    backend,
    close: (fd) => unclosed.delete(fd) && system.close(fd),
    reopen() {
      const fd = system.open(ends.name, O_RDWR | O_NOCTTY);
      unclosed.add(fd);
      return fd;
    },
    write: (fd, text) => system.io.write(fd, Buffer.from(text)),
    read: () => system.io.read(ends.manager, Buffer.alloc(100), true),
  };
}

const codeOf = (call) => {
  try {
    call();
    return 'success';
  } catch (error) {
    return error.code;
  }
};

describe.runIf(isLinux)('simulated', () => {
  test('a host that is killed on macOS loses the manager first, which has the higher number', () => {
    const { manager, subsidiary } = open('darwin');
    expect(manager).toBeGreaterThan(subsidiary);
  });

  test('illumos gives the end once, and pops the modules at the last close', () => {
    const { system, subsidiary, close, reopen, read, write } = open('illumos');
    write(subsidiary, 'bye');
    close(subsidiary);
    expect([read(), read()]).toEqual([
      { count: 3, stop: 'zero' },
      { count: 0, stop: 'EAGAIN' },
    ]);
    expect(codeOf(() => system.tcgetattr(reopen()))).toBe('EINVAL');
  });

  test('illumos by default keeps an error for a write with no subsidiary open', () => {
    const { system, manager, subsidiary, close, reopen, write } = open('illumos');
    const WERRNORM = 4;
    system.ioctl(manager, system.constants.I_SERROPT, WERRNORM);
    close(subsidiary);
    write(manager, 'lost');
    reopen();
    expect([write(manager, 'x').stop, write(manager, 'x').stop]).toEqual(['EINVAL', 'EINVAL']);
  });

  test("our illumos backend explains a start on another session's terminal", async () => {
    const backend = createOwnBackend(createKernel('illumos', loadHostSystem()).system);
    const child = createPty(backend).spawn('sleep', ['60']);
    const subsidiary = backend.openSubsidiary(child.fd);
    const request = { file: 'true', candidates: ['/bin/true'], argv: ['true'], env: [], subsidiary };
    expect(() => backend.runtime.start(request, () => {})).toThrow(/^EPERM.*belongs to another session/);
    backend.close(subsidiary);
    await child.terminate();
  });

  test('illumos takes EOF for MIN, and a speed of 0 for the end', () => {
    const { system, subsidiary, read } = open('illumos');
    const codec = createTermiosCodec(system);
    const modes = system.tcgetattr(subsidiary);
    codec.apply(modes, { ICANON: false });
    system.tcsetattr(subsidiary, system.constants.TCSANOW, modes);
    expect(codec.decode(system.tcgetattr(subsidiary)).VMIN).toBe(4);
    expect(read().stop).toBe('EAGAIN');
    system.tcsetattr(subsidiary, system.constants.TCSANOW, new Uint8Array(modes.length));
    expect(read().stop).toBe('zero');
  });

  test("illumos refuses Linux's numbers", () => {
    const { system, subsidiary } = open('illumos');
    const { TCSANOW, TIOCSWINSZ } = loadHostSystem().constants;
    expect(codeOf(() => system.tcsetattr(subsidiary, TCSANOW, system.tcgetattr(subsidiary)))).toBe('EINVAL');
    expect(codeOf(() => system.ioctl(subsidiary, TIOCSWINSZ, new Uint8Array(8)))).toBe('EINVAL');
  });

  test('our illumos backend pushes only the modules that are absent', () => {
    const { system, manager } = open('illumos');
    const requests = [];
    const ioctl = (fd, request, argument) => requests.push(request) && system.ioctl(fd, request, argument);
    system.close(createOwnBackend({ ...system, ioctl }).openSubsidiary(manager));
    expect(requests).toContain(system.constants.I_FIND);
    expect(requests).not.toContain(system.constants.__I_PUSH_NOCTTY);
  });

  test.for(BSDS)('%s resets the modes at a first open', (name) => {
    const size = { cols: 80, rows: 24 };
    const { backend, subsidiary, close, reopen } = open(name, { size, termios: { ECHO: false } });
    close(subsidiary);
    const fd = reopen();
    expect(backend.getTermios(fd).ECHO).toBe(true);
    expect(backend.getSize(fd).cols).toBe(name === 'freebsd' || name === 'netbsd' ? 80 : 0);
  });

  test.for(BSDS)('%s discards unread output at a last close, and then reads 0', (name) => {
    const { subsidiary, close, read, write } = open(name);
    write(subsidiary, 'unread');
    // DragonFly would wait for ever.
    expect(codeOf(() => close(subsidiary))).toBe(name === 'dragonfly' ? 'EDEADLK' : 'success');
    expect([read(), read()]).toEqual(Array(2).fill({ count: 0, stop: 'zero' }));
  });

  test.for(BSDS)('%s discards unread output at a tcsetattr on the manager, unless it is FreeBSD', (name) => {
    const { system, manager, subsidiary, read, write } = open(name);
    write(subsidiary, 'unread');
    system.tcsetattr(manager, system.constants.TCSANOW, system.tcgetattr(manager));
    expect(read().count).toBe(name === 'freebsd' ? 6 : 0);
  });

  test('netbsd revokes in grantpt', () => {
    const { system, manager, subsidiary } = open('netbsd');
    system.grantpt(manager);
    expect(codeOf(() => system.tcgetattr(subsidiary))).toBe('EBADF');
  });

  test('our BSD backend keeps unread output when it has no descriptor to spare', () => {
    const { system, manager, subsidiary, read, write } = open('darwin');
    const exhausted = () => {
      throw Object.assign(new Error('no descriptor'), { code: 'EMFILE' });
    };
    write(subsidiary, 'unread');
    const backend = createOwnBackend({ ...system, open: exhausted });
    expect(codeOf(() => backend.setTermios(manager, { ECHO: false }, {}))).toBe('EMFILE');
    expect(read().count).toBe(6);
  });

  test.for(['netbsd', 'dragonfly'])('%s would revoke any file, and our backend does not ask it to', (name) => {
    const { system, backend } = open(name);
    for (const path of [process.execPath, '/dev/null']) {
      expect([codeOf(() => system.revoke(path)), codeOf(() => backend.revoke(path))]).toEqual(['success', 'ENOTTY']);
    }
  });

  test('on netbsd, our steps call grantpt, which revokes, once on a reused line that looks granted', () => {
    const { system, intrude } = createKernel('netbsd', loadHostSystem());
    const backend = createOwnBackend(system);
    const revokes = [];
    const counting = createOwnBackend({ ...system, grantpt: (fd) => revokes.push(fd) && system.grantpt(fd) });
    const { result: manager, intruder } = intrude(() => counting.openpt(system.constants.O_RDWR));
    counting.grant(manager, {});
    expect(revokes).toEqual([manager]);
    for (const fd of [intruder, manager]) backend.close(fd);
  });

  test('our illumos backend does not wait behind input for a subsidiary that somebody else opened', () => {
    const { system, manager, write } = open('illumos', { termios: { ECHO: false, ICANON: false } });
    write(manager, 'x'.repeat(4000));
    expect(codeOf(() => system.ioctl(manager, system.constants.TIOCGWINSZ, new Uint8Array(8)))).toBe('EDEADLK');
    const stranger = createOwnBackend(system);
    stranger.setSize(manager, { cols: 91, rows: 17 });
    expect(stranger.getSize(manager)).toMatchObject({ cols: 91, rows: 17 });
  });

  test('our backend on darwin outlasts races and a sandbox, which the hostile schedule brings', () => {
    const { system } = createKernel('darwin', loadHostSystem(), { seed: 1 });
    const seen = new Set();
    const noting = (call) => (argument) => {
      try {
        return call(argument);
      } catch (error) {
        seen.add(error.code);
        throw error;
      }
    };
    const pty = createPty(
      createOwnBackend({ ...system, posixOpenpt: noting(system.posixOpenpt), revoke: noting(system.revoke) }),
    );
    for (let round = 0; round < 30; round++) pty.openpty().close();
    expect(seen).toEqual(new Set(['ENXIO', 'EIO', 'EPERM']));
  });

  test('our backend on darwin still reports a real shortage, and knows the limit', () => {
    const { system } = createKernel('darwin', loadHostSystem(), { terminalLimit: 0 });
    const backend = createOwnBackend(system);
    expect(codeOf(() => backend.openpty({}))).toBe('EAGAIN');
    expect(open('darwin').backend.usage().limit).toBe(511);
  });

  test('our backend on darwin names a program that is built for another CPU', () => {
    const { system } = createKernel('darwin', loadHostSystem());
    const refuse = () => {
      throw systemError('ERRNO_86', 'execve');
    };
    const { spawn } = createPty(createOwnBackend({ ...system, io: { ...system.io, spawn: refuse } }));
    const expected = { code: 'EBADARCH', errno: -86, path: 'tool', message: expect.stringMatching(/Rosetta/) };
    expect(() => spawn('tool')).toThrow(expect.objectContaining(expected));
  });

  // These figures and the next test's are those of xnu-11417.
  test.for([
    [1022, '\r\n'],
    [1023, '\r\r\n'],
    [1024, '\r\n'],
  ])('darwin prints a newline behind %i unread bytes as %j', ([count, newline]) => {
    const { system, manager, subsidiary, write } = open('darwin');
    write(subsidiary, `${'x'.repeat(count)}\n`);
    const output = Buffer.alloc(2048);
    const { count: length } = system.io.read(manager, output, true);
    expect(output.toString('latin1', count, length)).toBe(newline);
  });

  test('darwin turns PENDIN on at a return to canonical mode, until it has retyped the input', () => {
    const { backend, manager, subsidiary, write } = open('darwin');
    const set = (changes, when) => backend.setTermios(subsidiary, changes, { when });
    const returnToCanonical = (when) => set({ ICANON: false }) ?? set({ ICANON: true }, when);
    const steps = [
      [returnToCanonical, true],
      [() => set({ PENDIN: false }), true],
      [() => backend.pending(subsidiary), false],
      [() => returnToCanonical('flush'), false],
      [returnToCanonical, true],
      [() => write(manager, 'a'), false],
    ];
    for (const [step, expected] of steps) {
      step();
      expect(backend.getTermios(subsidiary).PENDIN, String(step)).toBe(expected);
    }
  });

  test('our backend on darwin says why /dev/tty cannot be a stream', async () => {
    const program = `
      const { createKernel, createOwnBackend } = require(${JSON.stringify(pathOf('../dist/simulate.js'))});
      const { system } = createKernel('darwin', require('@ptykit/backend-linux').loadHostSystem());
      createOwnBackend(system).runtime.watch(system.open('/dev/tty', 2), () => {});`;
    const child = spawn(process.execPath, ['-e', program]).resume();
    await child.waitFor(/ENOTSUP: macOS cannot watch \/dev\/tty: open the terminal by its own name/);
    expect(await child.exited).toEqual({ code: 1, signal: null });
  });

  test.for(BSDS)('our backend does not count stopped output as pending on %s', (name) => {
    const { backend, manager, subsidiary, write } = open(name);
    write(subsidiary, 'held');
    const counts = ['stop', 'start'].map((action) => backend.flow(manager, action) ?? backend.pending(manager));
    expect(counts).toEqual([0, 4]);
  });

  test("our illumos backend reads a process's signal actions", () => {
    const { jobControl } = open('illumos').backend.runtime;
    const { SIGPIPE, SIGKILL } = constants.signals;
    expect([SIGPIPE, SIGKILL].map((signal) => jobControl.handlesSignal(process.pid, signal))).toEqual([true, false]);
  });

  test.for(['illumos', ...BSDS])('our backend finds no foreground group on a new %s terminal', (name) => {
    const { backend, manager } = open(name);
    expect(backend.runtime.foregroundGroup(manager)).toBeNull();
  });
});
