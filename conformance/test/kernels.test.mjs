// The facts that the suite cannot see through a backend that handles them, asked of each simulated kernel directly.
import { loadHostSystem } from '@ptykit/backend-linux';
import { createTermiosCodec } from '@ptykit/sys';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createKernel, createOwnBackend } from '../dist/simulate.js';
import { BSDS, isLinux } from './support.mjs';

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

  test('illumos keeps an error for a write with no subsidiary open', () => {
    const { manager, subsidiary, close, reopen, write } = open('illumos');
    close(subsidiary);
    write(manager, 'lost');
    reopen();
    expect(write(manager, 'x').stop).toBe('EINVAL');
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
    expect(requests).toEqual(Array(3).fill(system.constants.I_FIND));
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

  test.for(['illumos', ...BSDS])('our backend finds no foreground group on a new %s terminal', (name) => {
    const { backend, manager } = open(name);
    expect(backend.runtime.foregroundGroup(manager)).toBeNull();
  });
});
