import type { Runtime } from '@ptykit/api';
import { createRuntimeFrom, readForegroundGroup, type System, type SystemIo } from '@ptykit/sys';
import { groupName, sessionMembers } from './processes';

export function createRuntime(system: System, io: SystemIo): Runtime {
  return createRuntimeFrom(system, io, {
    mechanism: 'loop',
    // EIO on the manager once every subsidiary is closed. Zero on the subsidiary, at a hangup or end of file.
    endOfReading: ['EIO', 'zero'],
    endOfWriting: ['EIO'],
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: false,
    // Unread output is kept for ever. The hold is for a child that closes its descriptors and goes on running.
    output: { holdSubsidiary: true, readAhead: 0 },
    foregroundGroup: (manager) => readForegroundGroup(system, manager),
    groupName: (group) => groupName(system, group),
    sessionMembers: (session) => sessionMembers(system, io, session),
  });
}
