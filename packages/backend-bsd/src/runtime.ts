import type { Runtime } from '@ptykit/api';
import { createRuntimeFrom, readForegroundGroup, type System, type SystemIo } from '@ptykit/sys';
import type { Traits } from './systems';

export function createRuntime(system: System, io: SystemIo, traits: Traits): Runtime {
  return createRuntimeFrom(system, io, {
    mechanism: traits.mechanism,
    // Zero at the end. A subsidiary whose manager has gone can also say EIO or ENXIO.
    endOfReading: ['zero', 'EIO', 'ENXIO'],
    // A revoked descriptor can say EBADF, though it is open.
    endOfWriting: ['EIO', 'ENXIO', 'EBADF'],
    // Opening a terminal never makes it the controlling one here.
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: true,
    output: traits.output,
    foregroundGroup: (manager) => readForegroundGroup(system, manager, traits.noGroup),
    groupName: (group) => io.processName(group) ?? '',
  });
}
