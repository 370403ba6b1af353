// Kernels that imitate Linux, played by a System that leaves things out. `npm run test:gvisor` runs a real one.
import { constants } from 'node:os';
import { text } from 'node:stream/consumers';
import { createBackend, loadHostSystem } from '@ptykit/backend-linux';
import { systemError } from '@ptykit/sys';
import { createPty } from 'ptykit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { forbidLeaks, inOwnHost, isLinux, isRunning, thrownBy } from '../../../test/support/index.mjs';

/** `change(system)` returns the calls to replace. */
function ptyOver(change) {
  const system = loadHostSystem();
  return createPty(createBackend({ ...system, ...change(system) }));
}

function openPair(pty) {
  const pair = pty.openpty();
  onTestFinished(pair.close);
  return pair;
}

describe.runIf(isLinux)('a kernel that imitates Linux', () => {
  test('has its ends told apart, though it answers TIOCGPTN on both', () => {
    const pty = ptyOver((system) => ({
      ioctl: (fd, request, argument) =>
        request === system.constants.TIOCGPTN && fd === pair.subsidiary ? 0 : system.ioctl(fd, request, argument),
    }));
    const pair = openPair(createPty(createBackend(loadHostSystem())));
    const calls = [pty.ptsname, pty.openSubsidiary, pty.grant, pty.unlock];
    const codes = calls.map((call) => thrownBy(() => call(pair.subsidiary)).code);
    expect(codes).toEqual(['ENOTTY', 'ENOTTY', 'EINVAL', 'EINVAL']);
  });

  test('says that it cannot flush, and not that the descriptor is no terminal', () => {
    const pty = ptyOver(() => ({
      tcsetattr() {
        throw systemError('ENOTTY', 'tcsetattr');
      },
    }));
    const { subsidiary } = openPair(pty);
    expect(thrownBy(() => pty.setTermios(subsidiary, {}, { when: 'flush' })).code).toBe('ERR_PTY_UNSUPPORTED');
  });

  test.each([
    [true, []],
    [false, ['SIGHUP', 'SIGCONT']],
  ])('with hangups of its own (%s) has destroy() send %j', async (hangsUp, names) => {
    const sent = [];
    const pty = ptyOver(({ io }) => ({
      io: { ...io, hungUp: (fd) => hangsUp && io.hungUp(fd), kill: (pid, signal) => sent.push([pid, signal]) },
    }));
    const child = pty.spawn('sleep', ['60']).destroy();
    await child.exited;
    expect(sent).toEqual(names.map((name) => [-child.pid, constants.signals[name]]));
  });

  test('with no end at a last close has linger last as long as the session, and no longer', async () => {
    const pty = ptyOver(({ io }) => ({
      io: {
        ...io,
        hungUp: () => false,
        read(...args) {
          const result = io.read(...args);
          return result.stop === 'EIO' ? { ...result, stop: 'EAGAIN' } : result;
        },
      },
    }));
    const script = 'trap "" HUP; (read go <&3; printf late) & exit 0';
    const child = pty.spawn('sh', ['-c', script], { linger: 600_000, fds: { 3: 'pipe' } });
    await vi.waitUntil(() => !isRunning(child.pid), { timeout: 10_000 });
    child.fds[3].write('\n');
    expect(await text(child)).toBe('late');
  });

  test('for another CPU than ours, as under an emulator, shows who waits for input', async () => {
    const program = async ({ spawn }) => {
      Object.defineProperty(process, 'arch', { value: process.arch === 'x64' ? 'arm64' : 'x64' });
      const { processState } = require('./test/support/processes.cjs');
      const child = spawn('sh', ['-c', 'echo ready; read line']);
      await child.waitFor('ready');
      while (processState(child.pid) !== 'S') await new Promise(setImmediate);
      const answer = child.waitingForInput();
      await child.terminate();
      return answer;
    };
    expect(await inOwnHost(program)).toBe(true);
  });

  describe('is asked', () => {
    forbidLeaks();

    test.each([true, false])('whether it locks (%s), once, and not before somebody wants to know', (locks) => {
      let opened = 0;
      const { backend } = ptyOver((system) => ({
        posixOpenpt(flags) {
          opened++;
          const manager = system.posixOpenpt(flags);
          if (!locks) system.unlockpt(manager);
          return manager;
        },
      }));
      expect(opened).toBe(0);
      // The other terminal is for `queues`.
      expect([backend.capabilities.lock, backend.capabilities.lock, opened]).toEqual([locks, locks, 2]);
    });
  });
});
