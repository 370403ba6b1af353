import type { JobControl } from '@ptykit/api';
import type { System, SystemIo } from '../system';
import { inheritedDescriptors } from './inherited';

const POLLIN = 1;

export function createJobControl(
  system: System,
  { jobs }: SystemIo,
  handlesSignal: JobControl['handlesSignal'] | undefined,
): JobControl | undefined {
  const { poll } = system;
  if (jobs === undefined || poll === undefined) return undefined;
  return {
    inForeground: (fd) => jobs.inForeground(fd) ?? null,
    hasInput: (fd) => (poll(fd, POLLIN) & POLLIN) !== 0,
    hasStopped: (pid) => jobs.hasStopped(pid),
    handlesSignal: handlesSignal ?? ((pid, signal) => jobs.handlesSignal(pid, signal)),
    inherited: () => inheritedDescriptors(system, jobs.isKqueue?.bind(jobs)),
  };
}
