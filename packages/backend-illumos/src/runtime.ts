import type { PtyError, Runtime } from '@ptykit/api';
import {
  afterEachWatch,
  continueAfterHangup,
  createRuntimeFrom,
  hasCode,
  readForegroundGroup,
  retryingWrites,
  type SystemIo,
  systemError,
} from '@ptykit/sys';
import { createPacedWrite, type Parts } from './input';
import { BRIEF_MS, withIoctlLimit } from './limits';
import { isManager } from './manager';
import type { ManagerOutputs } from './output';
import { groupName, handlesSignal, listSessions, workingDirectory } from './processes';

/** TIOCSCTTY says ENOTTY for a terminal that another session has (`strctty`, session.c). Other systems say EPERM. */
function withUsualRefusal(io: SystemIo): SystemIo {
  return {
    ...io,
    spawn(request, onExit) {
      try {
        return io.spawn(request, onExit);
      } catch (error) {
        const isRefusal = hasCode(error, 'ENOTTY') && (error as PtyError).syscall === 'ioctl';
        throw isRefusal ? systemError('EPERM', 'ioctl') : error;
      }
    },
  };
}

export function createRuntime(parts: Parts, io: SystemIo, outputs: ManagerOutputs): Runtime {
  const { system, subsidiaries } = parts;

  function closeAndFlush(fd: number, done: () => void): void {
    const { TCXONC = 0, TCOON = 0 } = system.constants;
    // A close drains only if it may block, and the child shared this descriptor's flags.
    const blocking = subsidiaries.openAgain(fd);
    if (blocking !== undefined) system.close(fd);
    try {
      // The close would wait for stopped output without limit.
      withIoctlLimit(system, BRIEF_MS).ioctl(blocking ?? fd, TCXONC, TCOON);
    } catch {
      // It is hung up, and then a close waits for nothing. Or a descendant is draining, so ours is not the last close.
    }
    const endClose = subsidiaries.beginClose(blocking ?? fd);
    io.closeInBackground(blocking ?? fd, () => {
      endClose();
      done();
    });
  }

  /** A stream's descriptor is non-blocking, so its close must not be the subsidiary's last. */
  function keepUnsentOutput(fd: number): void {
    const blocking = subsidiaries.openAgain(fd);
    if (blocking !== undefined) queueMicrotask(() => io.closeInBackground(blocking, () => {}, false));
  }

  const plain = createRuntimeFrom(system, withUsualRefusal(io), {
    // Event ports have a record of missing events on terminals.
    mechanism: 'poll',
    // One empty message. It comes once, so the read loop reports it together with the bytes before it.
    endOfReading: ['zero', 'EIO'],
    // EINVAL is what a manager says after a write with no subsidiary open.
    endOfWriting: ['EIO', 'ENXIO', 'EINVAL'],
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: false,
    // An exiting process gives up on backed-up output after 15 s a module, so the child's close must not be the last.
    // Output travels through the modules' queues in its own time, and only our close waits for it to arrive.
    output: { holdSubsidiary: true, readAhead: 0, closeAndFlush },
    // tcgetpgrp serves only the caller's own terminal. The bare ioctl serves any subsidiary.
    foregroundGroup: (manager) => subsidiaries.through(manager, (fd) => readForegroundGroup(system, fd)),
    groupName: (group) => groupName(system, group),
    listSessions: () => listSessions(system),
    workingDirectory: (pid) => workingDirectory(system, pid),
    handlesSignal: (pid, signal) => handlesSignal(system, pid, signal),
  });
  const paced = retryingWrites(outputs.serve(system, plain), (fd) =>
    isManager(system, fd) ? createPacedWrite(parts, plain, fd) : undefined,
  );
  // The stream head sends no SIGCONT with its SIGHUP (`strrput_nondata`, streamio.c).
  return { ...afterEachWatch(paced, keepUnsentOutput), completeHangup: (leader) => continueAfterHangup(io, leader) };
}
