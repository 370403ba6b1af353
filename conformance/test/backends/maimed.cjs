// Our own backend for a simulated system, with the step that STEP names taken out on its way to the kernel.
const { SIGCONT } = require('node:os').constants.signals;
const { systemError } = require('@ptykit/sys');
const { createOwnBackend } = require('../../dist/simulate.js');

const replacingPush = (system, push) => ({
  ioctl: (fd, request, argument) =>
    request === system.constants.__I_PUSH_NOCTTY ? push(fd, argument) : system.ioctl(fd, request, argument),
});

const answeringZero = (system, name) => ({
  ioctl: (fd, request, argument) => (request === system.constants[name] ? 0 : system.ioctl(fd, request, argument)),
});

const WITHOUT = {
  push: (system) => replacingPush(system, () => 0),
  'the NOCTTY of the push': (system) =>
    replacingPush(system, (fd, module) => system.ioctl(fd, system.constants.I_PUSH, module)),
  // libutil's openpty goes too, since on two systems it is what revokes.
  revoke: () => ({
    revoke() {},
    openpty() {
      throw systemError('ENOSYS', 'openpty');
    },
  }),
  TIOCSCTTY: ({ io }) => ({
    io: { ...io, spawn: (request, onExit) => io.spawn({ ...request, acquireRequest: undefined }, onExit) },
  }),
  FD_CLOEXEC: (system) => ({
    fcntl: (fd, command, argument) => (command === system.constants.F_SETFD ? 0 : system.fcntl(fd, command, argument)),
  }),
  'the hand-over': ({ io }) => ({
    io: { ...io, spawn: (request, onExit) => io.spawn({ ...request, handOver: false }, onExit) },
  }),
  'the sight of an exit': ({ io }) => ({ io: { ...io, isExiting: () => false } }),
  'the list of processes': ({ io }) => ({ io: { ...io, sessionMembers: () => [], groupMembers: () => [] } }),
  SIGCONT: ({ io }) => ({ io: { ...io, kill: (pid, signal) => io.kill(pid, signal === SIGCONT ? 0 : signal) } }),
  'start times': ({ io }) => ({
    io: { ...io, listProcesses: () => io.listProcesses().map((entry) => ({ ...entry, started: Math.random() })) },
  }),
  'a new poll(2)': ({ io }) => ({ io: { ...io, hungUp: () => false } }),
  'another thread': ({ io, close }) => ({ io: { ...io, closeInBackground: (fd) => close(fd) } }),
  I_SERROPT: (system) => ({
    ioctl: (fd, request, argument) =>
      request === system.constants.I_SERROPT ? 0 : system.ioctl(fd, request, argument),
  }),
  'the flush before a revoke': () => ({ tcflush() {} }),
  "fstat's EBADF": ({ stat }) => ({ fstat: () => stat('/dev/null') }),
  dup2: ({ io }) => ({ io: { ...io, replace: undefined } }),
  TIOCOUTQ: (system) => answeringZero(system, 'TIOCOUTQ'),
  TIOCSTART: (system) => answeringZero(system, 'TIOCSTART'),
  FIONREAD: (system) => answeringZero(system, 'FIONREAD'),
  'poll(2)': ({ io }) => ({ io: { ...io, watch: (fd, onReady) => io.watch(fd, onReady, 'loop') } }),
};

exports.createBackend = (system) => createOwnBackend({ ...system, ...WITHOUT[process.env.STEP](system) });
