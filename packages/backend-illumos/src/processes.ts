import type { ProcessEntry, SessionListing } from '@ptykit/api';
import { bySession, isShortage, type System } from '@ptykit/sys';

/** Offsets in the psinfo_t of a 64-bit process. */
const THREADS = 4;
const PID = 8;
const PARENT = 12;
const GROUP = 16;
const SESSION = 20;
const NAME = 136;
const NAME_SIZE = 16;
/** The size of a 64-bit struct sigaction, and where its handler is. */
const ACTION_SIZE = 32;
const HANDLER = 8;

type Process = ProcessEntry & { session: number };

/** `undefined` if it has gone, or is a zombie. */
function describe(system: System, id: number | string): Process | undefined {
  try {
    const psinfo = system.readFile(`/proc/${id}/psinfo`);
    if (psinfo.readInt32LE(THREADS) === 0) return undefined;
    return {
      pid: psinfo.readInt32LE(PID),
      parent: psinfo.readInt32LE(PARENT),
      group: psinfo.readInt32LE(GROUP),
      session: psinfo.readInt32LE(SESSION),
      name: psinfo.toString('utf8', NAME, NAME + NAME_SIZE).split('\0')[0] ?? '',
    };
  } catch (error) {
    if (isShortage(error)) throw error;
    return undefined;
  }
}

function everyProcess(system: System): Process[] {
  const ids = system.readDirectory('/proc').filter((name) => /^\d+$/.test(name));
  return ids.flatMap((id) => describe(system, id) ?? []);
}

export function groupName(system: System, id: number): string {
  try {
    // The first command of a pipeline leads the group, and can end before the rest.
    return (describe(system, id) ?? everyProcess(system).find(({ group }) => group === id))?.name ?? '';
  } catch {
    return '';
  }
}

export function listSessions(system: System): SessionListing {
  return bySession(() => everyProcess(system));
}

export function workingDirectory(system: System, pid: number): string | null {
  try {
    return system.readLink?.(`/proc/${pid}/path/cwd`) ?? null;
  } catch {
    return null;
  }
}

export function handlesSignal(system: System, pid: number, signal: number): boolean {
  try {
    // SIG_DFL is 0.
    return system.readFile(`/proc/${pid}/sigact`).readBigUInt64LE((signal - 1) * ACTION_SIZE + HANDLER) !== 0n;
  } catch {
    return false;
  }
}
