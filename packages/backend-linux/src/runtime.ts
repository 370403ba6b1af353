import type { Backend, Runtime } from '@ptykit/api';
import { createRuntimeFrom, type System, type SystemIo } from '@ptykit/sys';
import {
  foregroundGroup,
  groupName,
  handlesSignal,
  listSessions,
  membersIfListed,
  workingDirectory,
} from './processes';
import { waitsForInput } from './waiting';

export function createRuntime(system: System, io: SystemIo, allocation: Pick<Backend, 'openSubsidiary'>): Runtime {
  return createRuntimeFrom(system, io, {
    mechanism: 'loop',
    // EIO on the manager once every subsidiary is closed. Zero on the subsidiary, at a hangup or end of file.
    endOfReading: ['EIO', 'zero'],
    endOfWriting: ['EIO'],
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: false,
    // Unread output is kept for ever. The hold is for a child that closes its descriptors and goes on running.
    output: { holdSubsidiary: true, readAhead: 0 },
    foregroundGroup: (manager, session) => foregroundGroup(system, io, manager, session),
    groupName: (group) => groupName(system, group),
    listSessions: (wanted) => listSessions(system, io, wanted),
    workingDirectory: (pid) => workingDirectory(system, pid),
    handlesSignal: (pid, signal) => handlesSignal(system, pid, signal),
    waitsForInput(manager, session, group) {
      const job = membersIfListed(system, io, session)?.filter((member) => member.group === group) ?? null;
      return waitsForInput(system, io, () => allocation.openSubsidiary(manager), job);
    },
  });
}
