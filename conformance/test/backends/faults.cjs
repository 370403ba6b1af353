// Ways to break a good backend. Each names the case that must catch it, and what that case must say.
const { constants, chmodSync, chownSync } = require('node:fs');
const { codeOf, PtyError } = require('@ptykit/api');

const swapped = (size) => ({ ...size, rows: size.cols, cols: size.rows });
const without = (name) => (good) => ({
  openpty: (options) => good.openpty({ ...options, termios: { ...options.termios, [name]: undefined } }),
});
const withRuntime = (changes) => (good, system) => ({ runtime: { ...good.runtime, ...changes(good.runtime, system) } });
const recoding = (name, from, to) => (good) => ({
  [name](...args) {
    try {
      return good[name](...args);
    } catch (error) {
      throw codeOf(error) === from ? new PtyError(to, { code: to }) : error;
    }
  },
});
const afterOpenpt = (step) => (good, system) => ({
  openpt: (flags) => step(good.openpt(flags), system, good),
});
const afterGrant = (step) => (good) => ({
  grant(fd, options) {
    good.grant(fd, options);
    step(good.ptsname(fd));
  },
});

exports.FAULTS = {
  'unlock checks nothing': {
    caughtBy: 'errors/unlock-read-only',
    says: /expected: EBADF\nactual: +success/,
    change: (_good, system) => ({ unlock: (fd) => system.unlockpt(fd) }),
  },
  'a new terminal is unlocked': {
    caughtBy: 'allocation/locked',
    says: /expected: EIO\nactual: +success/,
    change: afterOpenpt((fd, system) => {
      system.unlockpt(fd);
      return fd;
    }),
  },
  'the manager is inheritable': {
    caughtBy: 'allocation/manager-close-on-exec',
    says: /closeOnExec: false/,
    change: afterOpenpt((fd, system) => {
      system.fcntl(fd, system.constants.F_SETFD, 0);
      return fd;
    }),
  },
  'the manager is moved to a high descriptor': {
    caughtBy: 'allocation/lowest-descriptor',
    says: /actual: +200/,
    change: afterOpenpt((fd, system) => {
      const F_DUPFD = 0;
      const moved = system.fcntl(fd, F_DUPFD, 200);
      system.close(fd);
      return moved;
    }),
  },
  'O_NONBLOCK is dropped': {
    caughtBy: 'allocation/non-blocking',
    says: /actual: +{ nonBlocking: false }/,
    change: (good) => ({ openpt: (flags) => good.openpt(flags & ~constants.O_NONBLOCK) }),
  },
  'the subsidiary is opened without O_NOCTTY': {
    caughtBy: 'allocation/never-controlling',
    says: /\/dev\/tty opens/,
    change: (good, system) => ({ openSubsidiary: (fd) => system.open(good.ptsname(fd), constants.O_RDWR) }),
  },
  'the first name is remembered': {
    caughtBy: 'allocation/distinct-names',
    says: /the different names/,
    change(good) {
      let name;
      return {
        ptsname(fd) {
          name ??= good.ptsname(fd);
          return name;
        },
      };
    },
  },
  'exhaustion is ENOSPC': {
    caughtBy: 'allocation/no-terminal-left',
    says: /actual: +'ENOSPC'/,
    change: recoding('openpt', 'EAGAIN', 'ENOSPC'),
  },
  'the mode is left at 0666': {
    caughtBy: 'grant/owner-and-mode',
    says: /actual: +'0666'/,
    change: afterGrant((name) => chmodSync(name, 0o666)),
  },
  'grant trusts the kernel': {
    caughtBy: 'grant/loosened-mode',
    says: /actual: +'0666'/,
    change: (good) => ({ grant: (fd) => void good.ptsname(fd) }),
  },
  'the effective user gets the terminal': {
    caughtBy: 'grant/not-effective-user',
    says: /the owner\nexpected: 0\nactual: +65534/,
    change: (good) => ({ grant: (fd) => chownSync(good.ptsname(fd), process.geteuid(), -1) }),
  },
  'grant says ENOTTY for a file': {
    caughtBy: 'errors/grant-file',
    says: /expected: EINVAL\nactual: +ENOTTY/,
    change: recoding('grant', 'EINVAL', 'ENOTTY'),
  },
  'rows and columns are swapped going in': {
    caughtBy: 'settings/size-to-subsidiary',
    says: /actual: +{ cols: 37, rows: 101/,
    change: (good) => ({ setSize: (fd, size) => good.setSize(fd, swapped(size)) }),
  },
  'rows and columns are swapped both ways': {
    caughtBy: 'spawn/size',
    says: /actual: +{ cols: 17, rows: 91/,
    change: (good) => ({
      setSize: (fd, size) => good.setSize(fd, swapped(size)),
      getSize: (fd) => swapped(good.getSize(fd)),
    }),
  },
  'openpty leaks a descriptor': {
    caughtBy: 'openpty/connected',
    says: /left after the case.*descriptor \d+/s,
    change: (good, system) => ({
      openpty(options) {
        system.open('/dev/null', constants.O_RDONLY);
        return good.openpty(options);
      },
    }),
  },
  'a failed openpty leaves its ends open': {
    caughtBy: 'openpty/refused-mode',
    says: /left after the case.*descriptor \d+, descriptor \d+/s,
    change: (good) => ({
      openpty({ termios = {}, ...options }) {
        const ends = good.openpty(options);
        good.setTermios(ends.subsidiary, termios, {});
        return ends;
      },
    }),
  },
  'close does nothing': {
    caughtBy: 'end/subsidiary-closes',
    says: /deadline.*expected: the end/s,
    change: () => ({ close() {} }),
  },
  'every change flushes the input': {
    caughtBy: 'settings/when-now',
    says: /actual: +'late/,
    change: (good) => ({ setTermios: (fd, changes) => good.setTermios(fd, changes, { when: 'flush' }) }),
  },
  'the size cannot be set behind unread output': {
    caughtBy: 'states/child-output-full',
    says: /resize\(\).*actual: +ETIMEDOUT/s,
    change: (good) => ({
      setSize(fd, size) {
        if (good.pending(fd) > 0) throw require('@ptykit/sys').systemError('ETIMEDOUT', 'ioctl');
        good.setSize(fd, size);
      },
    }),
  },
  'ECHO cannot be cleared': { caughtBy: 'echo/off', says: /actual: +'secret/, change: without('ECHO') },
  'raw mode keeps ICRNL': { caughtBy: 'raw/input', says: /at byte 13/, change: without('ICRNL') },
  'TIME is ignored': { caughtBy: 'raw/time-between-bytes', says: /the read to return/, change: without('VTIME') },
  'IXON cannot be cleared': { caughtBy: 'flow/off', says: /actual: +'a\\n'/, change: without('IXON') },
  'the child takes no terminal': {
    caughtBy: 'sessions/foreground-leader',
    says: /actual: +undefined/,
    change(_good, system) {
      const spawn = (request, onExit) => system.io.spawn({ ...request, acquireRequest: undefined }, onExit);
      return require('@ptykit/backend-linux').createBackend({ ...system, io: { ...system.io, spawn } });
    },
  },
  'the tail is dropped at the exit': {
    caughtBy: 'end/paused-reader-far-behind',
    says: /actual: +4194309 bytes/,
    change: withRuntime((runtime) => ({
      read: (fd, into, exhaust) => (exhaust ? { count: 0, state: 'wait' } : runtime.read(fd, into, exhaust)),
    })),
  },
  'a signal is reported as an exit code': {
    caughtBy: 'spawn/exit-signal',
    says: /actual: +{ code: 138/,
    change: withRuntime((runtime) => ({
      start: (request, onExit) => runtime.start(request, (code, signal) => onExit(code ?? 128 + signal, null)),
    })),
  },
  'the reported child is not the one that is reaped': {
    caughtBy: 'spawn/exit-code',
    says: /left after the case.*child \d+/s,
    change: withRuntime((runtime) => ({
      start(request, onExit) {
        // It ends with the process that has the other end of its input.
        const { pid } = require('node:child_process').spawn('cat', { stdio: ['pipe', 'ignore', 'ignore'] });
        return { ...runtime.start(request, onExit), pid };
      },
    })),
  },
};
