import type { ProcessEntry } from '@ptykit/api';
import type { Machine } from './machine';

export interface ProcessStatus extends ProcessEntry {
  session: number;
  zombie: boolean;
  sleeping: boolean;
  stopped: boolean;
}

/** From Linux's /proc, which the backend is not shown. */
export function statusOf({ linux }: Machine, pid: number | string): ProcessStatus | undefined {
  try {
    const fields = /\((.*)\) (\S) (\d+) (\d+) (\d+)/s.exec(linux.readFile(`/proc/${pid}/stat`).toString()) ?? [];
    const [, name = '', state, parent, group, session] = fields;
    const ids = { pid: Number(pid), parent: Number(parent), group: Number(group), session: Number(session) };
    return { ...ids, name, zombie: state === 'Z' || state === 'X', sleeping: state === 'S', stopped: state === 'T' };
  } catch {
    return undefined;
  }
}

export function livingProcesses(machine: Machine): ProcessStatus[] {
  const pids = machine.linux.readDirectory('/proc').filter((name) => /^\d+$/.test(name));
  return pids.flatMap((pid) => statusOf(machine, pid) ?? []).filter(({ zombie }) => !zombie);
}
