import type { JobControl } from '@ptykit/api';
import type { System, SystemIo } from '../system';
import { readCount } from './counts';
import { inheritedDescriptors } from './inherited';

const POLLIN = 1;
const POLLNVAL = 0x20;

function hasInput(system: System, fd: number, events: number): boolean {
  if ((events & POLLNVAL) === 0) return (events & POLLIN) !== 0;
  // macOS cannot poll /dev/tty (filt_specattach, in spec_vnops.c). Its FIONREAD counts an end of file too.
  try {
    return readCount(system, fd, system.constants.FIONREAD ?? 0) > 0;
  } catch {
    // The descriptor was revoked.
    return false;
  }
}

export function createJobControl(
  system: System,
  { jobs }: SystemIo,
  handlesSignal: JobControl['handlesSignal'] | undefined,
): JobControl | undefined {
  const { poll } = system;
  if (jobs === undefined || poll === undefined) return undefined;
  return {
    inForeground: (fd) => jobs.inForeground(fd) ?? null,
    hasInput: (fd) => hasInput(system, fd, poll(fd, POLLIN)),
    hasStopped: (pid) => jobs.hasStopped(pid),
    handlesSignal: handlesSignal ?? ((pid, signal) => jobs.handlesSignal(pid, signal)),
    inherited: () => inheritedDescriptors(system, jobs.isKqueue?.bind(jobs)),
  };
}
