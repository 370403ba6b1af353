import type { Backend, Runtime } from '@ptykit/api';
import type { System, SystemIo } from '@ptykit/sys';
import { handlesSignal, sessionMembers, workingDirectory } from './processes';
import { waitsForInput } from './waiting';

/** Adds what /proc tells of the processes on a terminal. */
export function withInspection(
  runtime: Runtime,
  system: System,
  io: SystemIo,
  allocation: Pick<Backend, 'openSubsidiary'>,
): Runtime {
  const { jobControl } = runtime;
  return {
    ...runtime,
    workingDirectory: (pid) => workingDirectory(system, pid),
    jobControl: jobControl && { ...jobControl, handlesSignal: (pid, signal) => handlesSignal(system, pid, signal) },
    waitsForInput(manager, session, group) {
      const job = sessionMembers(system, io, session)?.filter((member) => member.group === group) ?? null;
      return waitsForInput(system, io, () => allocation.openSubsidiary(manager), job);
    },
  };
}
