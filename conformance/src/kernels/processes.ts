import type { ListedProcess } from '@ptykit/sys';
import type { Machine } from './machine';

export interface ProcessStatus extends ListedProcess {
  zombie: boolean;
  sleeping: boolean;
  stopped: boolean;
}

/** From Linux's /proc, which the backend is not shown. */
export function statusOf({ linux }: Machine, pid: number | string): ProcessStatus | undefined {
  try {
    const fields =
      /\((.*)\) (\S) (\d+) (\d+) (\d+)(?: \S+){15} (\d+)/s.exec(linux.readFile(`/proc/${pid}/stat`).toString()) ?? [];
    const [, name = '', state, parent, group, session, started] = fields;
    const ids = { pid: Number(pid), parent: Number(parent), group: Number(group), session: Number(session) };
    return {
      ...ids,
      name,
      started: Number(started),
      zombie: state === 'Z' || state === 'X',
      sleeping: state === 'S',
      stopped: state === 'T',
    };
  } catch {
    return undefined;
  }
}

export function livingProcesses(machine: Machine): ProcessStatus[] {
  const pids = machine.linux.readDirectory('/proc').filter((name) => /^\d+$/.test(name));
  return pids.flatMap((pid) => statusOf(machine, pid) ?? []).filter(({ zombie }) => !zombie);
}

/** Whether a process ignores or catches a signal. */
export function handlesSignal({ linux }: Machine, pid: number, signal: number): boolean {
  try {
    const status = linux.readFile(`/proc/${pid}/status`).toString();
    const masks = Array.from(status.matchAll(/^Sig(?:Ign|Cgt):\s*(\w+)/gm), ([, mask]) => BigInt(`0x${mask}`));
    return masks.some((mask) => ((mask >> BigInt(signal - 1)) & 1n) === 1n);
  } catch {
    return false;
  }
}
