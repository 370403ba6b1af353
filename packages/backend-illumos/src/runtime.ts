import type { Runtime } from '@ptykit/api';
import { createRuntimeFrom, readForegroundGroup, type System, type SystemIo } from '@ptykit/sys';
import { throughSubsidiary } from './subsidiary';

/** pr_fname, in the psinfo_t of a 64-bit process. */
const NAME_OFFSET = 136;
const NAME_SIZE = 16;

function groupName(system: System, group: number): string {
  try {
    const field = system.readFile(`/proc/${group}/psinfo`).toString('utf8', NAME_OFFSET, NAME_OFFSET + NAME_SIZE);
    return field.split('\0')[0] ?? '';
  } catch {
    return '';
  }
}

export function createRuntime(system: System, io: SystemIo): Runtime {
  return createRuntimeFrom(system, io, {
    // Event ports have a record of missing events on terminals.
    mechanism: 'poll',
    // One empty message. It comes once, so the read loop reports it together with the bytes before it.
    endOfReading: ['zero', 'EIO'],
    // EINVAL is what a manager keeps saying after a write with no subsidiary open.
    endOfWriting: ['EIO', 'ENXIO', 'EINVAL'],
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: false,
    // A last close gives up on backed-up output after 15 s a module, so the child's close must not be the last.
    // Output travels through the modules' queues in its own time, and only our close waits for it to arrive.
    output: { holdSubsidiary: true, readAhead: 0, closeAndFlush: (fd, done) => io.closeInBackground(fd, done) },
    // tcgetpgrp serves only the caller's own terminal. The bare ioctl serves any subsidiary.
    foregroundGroup: (manager) => throughSubsidiary(system, manager, (fd) => readForegroundGroup(system, fd)),
    groupName: (group) => groupName(system, group),
  });
}
