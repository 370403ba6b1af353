// What the native code does for other kernels, as far as Linux can show it.
import { execFileSync } from 'node:child_process';
import { readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadHostSystem } from '@ptykit/backend-linux';
import { describe, expect, test } from 'vitest';
import { forbidLeaks, inOwnHost, isLinux, temporaryFolder } from '../../../../test/support/index.mjs';

/** Options for `inOwnHost` that put this C before the C library. */
function preloading(source) {
  const library = join(temporaryFolder(), 'preload.so');
  writeFileSync(`${library}.c`, source);
  execFileSync('c++', ['-x', 'c', '-shared', '-fPIC', '-o', library, `${library}.c`]);
  return { LD_PRELOAD: `${process.env.LD_PRELOAD ?? ''} ${library}` };
}

describe.runIf(isLinux)('native code', () => {
  forbidLeaks();

  test.for(['addon', 'ffi'])(
    "macOS's errno -6 is a failure, and not descriptor 6, under the %s driver",
    async (driver) => {
      const env = preloading('#include <errno.h>\nint posix_openpt(int flags) { errno = -6; return -1; }');
      const outcome = await inOwnHost(
        (_ptykit, driver) => {
          try {
            return require('@ptykit/backend-linux').loadHostSystem({ driver }).posixOpenpt(2);
          } catch (error) {
            return error.code;
          }
        },
        { env, argument: driver },
      );
      expect(outcome).toBe('EIO');
    },
  );

  test('a call does not act on an argument that it cannot read', () => {
    // Read as 0, either would signal this whole process group.
    for (const pid of [undefined, '1']) expect(() => loadHostSystem().io.kill(pid, 0)).toThrow(TypeError);
  });

  test('a plan whose strings hold a NUL starts nothing', () => {
    const request = { candidates: ['/bin/true'], argv: ['true', 'a\0b'], env: [], terminal: 0, stderr: 0 };
    expect(() => loadHostSystem().io.spawn(request, () => {})).toThrow(/^EINVAL/);
  });

  test('POLLNVAL is a hangup', () => {
    expect(loadHostSystem().io.hungUp(2 ** 30)).toBe(true);
  });

  test('a terminal that is handed over is open in the child alone', async () => {
    const system = loadHostSystem();
    const { manager, subsidiary: terminal } = system.openpty();
    const request = { candidates: ['/bin/sh'], argv: ['sh', '-c', 'printf hi >/dev/tty'], env: [], terminal };
    const acquireRequest = system.constants.TIOCSCTTY;
    await new Promise((resolve) =>
      system.io.spawn({ ...request, stderr: terminal, acquireRequest, handOver: true }, resolve),
    );
    expect(readlinkSync(`/proc/self/fd/${terminal}`)).toMatch(/^socket:/);
    expect(system.io.read(manager, Buffer.alloc(10), true)).toEqual({ count: 2, stop: 'EIO' });
    for (const fd of [manager, terminal]) system.close(fd);
  });

  test('a close in the background reports its end', async () => {
    const system = loadHostSystem();
    const [reading, writing] = system.io.pipe();
    await new Promise((resolve) => system.io.closeInBackground(writing, resolve));
    expect(system.io.hungUp(reading)).toBe(true);
    system.close(reading);
  });

  test('a close that never returns holds up neither a worker nor the exit, and nothing warns', async () => {
    const env = preloading(`#include <fcntl.h>
      #include <sys/syscall.h>
      #include <unistd.h>
      int close(int fd) { while (fd == 777) pause(); return syscall(SYS_close, fd); }`);
    await inOwnHost(
      () => {
        const source = `
          const system = require('@ptykit/backend-linux').loadHostSystem();
          const fd = system.fcntl(1, system.constants.F_DUPFD_CLOEXEC, 777);
          system.io.closeInBackground(fd, () => console.error('it returned'));
          require('node:worker_threads').parentPort.postMessage('closing');`;
        const worker = new (require('node:worker_threads').Worker)(source, { eval: true });
        worker.on('message', () => worker.terminate());
      },
      { env },
    );
  });
});
