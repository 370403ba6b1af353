import type { Runtime } from '@ptykit/api';
import {
  afterEachWatch,
  createRuntimeFrom,
  readForegroundGroup,
  retryingWrites,
  type Settings,
  type System,
  type SystemIo,
} from '@ptykit/sys';
import { createPacedWrite } from './input';
import { groupName, handlesSignal, listSessions, workingDirectory } from './processes';
import { isManager, type Subsidiaries } from './subsidiary';

export function createRuntime(system: System, io: SystemIo, subsidiaries: Subsidiaries, settings: Settings): Runtime {
  function closeAndFlush(fd: number, done: () => void): void {
    const { TCXONC = 0, TCOON = 0 } = system.constants;
    // A close drains only if it may block, and the child shared this descriptor's flags.
    const blocking = subsidiaries.openAgain(fd);
    if (blocking !== undefined) system.close(fd);
    try {
      // The close would wait for stopped output without limit.
      system.ioctl(blocking ?? fd, TCXONC, TCOON);
    } catch {
      // It is hung up, and then a close waits for nothing.
    }
    io.closeInBackground(blocking ?? fd, done);
  }

  /** A stream's descriptor is non-blocking, so its close must not be the subsidiary's last. */
  function keepUnsentOutput(fd: number): void {
    const blocking = subsidiaries.openAgain(fd);
    if (blocking !== undefined) queueMicrotask(() => io.closeInBackground(blocking, () => {}, false));
  }

  const plain = createRuntimeFrom(system, io, {
    // Event ports have a record of missing events on terminals.
    mechanism: 'poll',
    // One empty message. It comes once, so the read loop reports it together with the bytes before it.
    endOfReading: ['zero', 'EIO'],
    // EINVAL is what a manager keeps saying after a write with no subsidiary open.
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
  const paced = retryingWrites(plain, (fd) =>
    isManager(system, fd) ? createPacedWrite({ system, subsidiaries, settings }, plain, fd) : undefined,
  );
  return afterEachWatch(paced, keepUnsentOutput);
}
