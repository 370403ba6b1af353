// What /proc says about processes.
import { basename } from 'node:path';
import type { ProcessEntry, SessionListing } from '@ptykit/api';
import { bySession, isShortage, readForegroundGroup, type System, type SystemIo } from '@ptykit/sys';

/** The kernel cuts a program's name to this length. */
const NAME_LIMIT = 15;
/** Counted from the state, in /proc/PID/stat. */
const THREADS_FIELD = 17;
/** A process can fork and exit before we read its status, so the listing is repeated for what is new. */
const LISTINGS = 4;

type Wanted = (session: number, pid: number) => boolean;

interface Status extends ProcessEntry {
  session: number;
  zombie: boolean;
}

/** `undefined` if there is no such process, or it is hidden from this user. */
function statusOf(system: System, pid: number | 'self'): Status | undefined {
  let text: string;
  try {
    // Unlike comm and cmdline, stat waits for an exec that is under way, so it never shows the name of our own host.
    text = system.readFile(`/proc/${pid}/stat`).toString();
  } catch (error) {
    // A shortage says nothing about the process.
    if (isShortage(error)) throw error;
    return undefined;
  }
  const nameEnd = text.lastIndexOf(')');
  const fields = text.slice(nameEnd + 2).split(' ');
  return {
    pid: Number.parseInt(text, 10),
    parent: Number(fields[1]),
    group: Number(fields[2]),
    session: Number(fields[3]),
    name: text.slice(text.indexOf('(') + 1, nameEnd),
    // A process whose first thread has ended shows as a zombie while the others run.
    zombie: (fields[0] === 'Z' || fields[0] === 'X') && Number(fields[THREADS_FIELD]) <= 1,
  };
}

function fullName(system: System, { pid, name }: Status): string {
  if (name.length < NAME_LIMIT) return name;
  try {
    // A script's own name comes after its interpreter's.
    const words = system.readFile(`/proc/${pid}/cmdline`).toString().split('\0', 3);
    return words.map((word) => basename(word)).find((word) => word.startsWith(name)) ?? name;
  } catch {
    return name;
  }
}

function listPids(system: System): number[] {
  return system.readDirectory('/proc').map(Number).filter(Number.isInteger);
}

export function groupName(system: System, group: number): string {
  const memberName = (pid: number): string | undefined => {
    const status = statusOf(system, pid);
    return status?.group === group ? fullName(system, status) : undefined;
  };
  try {
    const leader = memberName(group);
    if (leader !== undefined) return leader;
    // The first command of a pipeline leads the group, and can end before the rest.
    for (const pid of listPids(system)) {
      const name = memberName(pid);
      if (name !== undefined) return name;
    }
  } catch {
    // There is no /proc.
  }
  return '';
}

function findMembers(system: System, io: SystemIo, wanted: Wanted): Status[] {
  const members: Status[] = [];
  const seen = new Set<number>();
  for (let listing = 0; listing < LISTINGS; listing++) {
    const fresh = listPids(system).filter((pid) => !seen.has(pid));
    if (fresh.length === 0) break;
    for (const pid of fresh) {
      seen.add(pid);
      // getsid is much cheaper than a file of /proc, and rules out nearly every process.
      const known = io.sessionOf?.(pid) ?? -1;
      const status = known === -1 || wanted(known, pid) ? statusOf(system, pid) : undefined;
      if (status && wanted(status.session, pid) && !status.zombie)
        members.push({ ...status, name: fullName(system, status) });
    }
  }
  return members;
}

export function listSessions(system: System, io: SystemIo, wanted: Wanted): SessionListing {
  const self = system.getpid?.() ?? process.pid;
  // /proc may be missing, or show another pid namespace, whose numbers mean other processes.
  return bySession(() => (statusOf(system, 'self')?.pid === self ? findMembers(system, io, wanted) : undefined));
}

/** `null` also while no descriptor is left. */
export function membersIfListed(system: System, io: SystemIo, session: number): ProcessEntry[] | null {
  try {
    return listSessions(system, io, (id) => id === session)(session);
  } catch {
    return null;
  }
}

/**
 * A terminal keeps the number of a foreground group whose members have all died, and the kernel can give that number to
 * another process (`tiocgpgrp` in drivers/tty/tty_jobctrl.c). So the group counts only with a member in the session.
 */
export function foregroundGroup(system: System, io: SystemIo, manager: number, session?: number): number | null {
  const id = readForegroundGroup(system, manager);
  if (id === null || session === undefined || id === session || io.sessionOf?.(id) === session) return id;
  // The first command of a pipeline leads the group, and can end before the rest.
  return membersIfListed(system, io, session)?.some(({ group }) => group === id) ? id : null;
}

export function workingDirectory(system: System, pid: number): string | null {
  const link = `/proc/${pid}/cwd`;
  try {
    const path = system.readLink?.(link) ?? null;
    // The kernel adds this to the path of a folder that was removed, but a folder can also be named so.
    return path?.endsWith(' (deleted)') && system.stat(path).ino !== system.stat(link).ino ? null : path;
  } catch {
    return null;
  }
}

export function handlesSignal(system: System, pid: number, signal: number): boolean {
  try {
    const masks = system
      .readFile(`/proc/${pid}/status`)
      .toString()
      .matchAll(/^Sig(?:Ign|Cgt):\s*(\w+)/gm);
    return Array.from(masks).some(([, mask]) => (BigInt(`0x${mask}`) >> BigInt(signal - 1)) & 1n);
  } catch {
    return false;
  }
}
