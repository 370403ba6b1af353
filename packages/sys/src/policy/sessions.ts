import type { ProcessEntry, SessionListing } from '@ptykit/api';
import { hasCode } from '../errors';

/** Whether a call failed for lack of a descriptor, which says nothing about the file that it wanted. */
export function isShortage(error: unknown): boolean {
  return hasCode(error, 'EMFILE', 'ENFILE');
}

/** Sorts processes by session. If `list` fails or gives `undefined`, the system cannot tell, as in a sandbox. */
export function bySession(list: () => (ProcessEntry & { session: number })[] | undefined): SessionListing {
  const sessions = new Map<number, ProcessEntry[]>();
  try {
    const processes = list();
    if (processes === undefined) return () => null;
    for (const { session, pid, parent, group, name } of processes) {
      if (!sessions.has(session)) sessions.set(session, []);
      sessions.get(session)?.push({ pid, parent, group, name });
    }
  } catch (error) {
    if (isShortage(error)) throw error;
    return () => null;
  }
  return (session) => sessions.get(session) ?? [];
}
