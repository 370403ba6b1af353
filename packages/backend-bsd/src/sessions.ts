import { type ProcessEntry, type Runtime, realTimers } from '@ptykit/api';
import { bySession, type ListedProcess, type SystemIo } from '@ptykit/sys';
import type { Traits } from './systems';

export interface Sessions extends Pick<Runtime, 'listSessions'> {
  /** `null` where a sandbox hides the processes. */
  sessionMembers(session: number): ProcessEntry[] | null;
  /** The living members of a process group. */
  groupMembers(group: number): ProcessEntry[];
  /** Whether a group that was in use has no living member left. */
  hasEnded(group: number): boolean;
  /** Comes before each signal, which may end a leader. */
  beforeSignal(): void;
  /** A new child leads this session. */
  onStart(session: number): void;
}

const identityOf = ({ pid, started }: ListedProcess): string => `${pid} ${started}`;

/**
 * OpenBSD reports a session's id only while its leader lives (fill_kproc in kern_sysctl.c). So this remembers the members
 * from one listing to the next. A pid can be reused, but not together with a start time.
 */
class SessionMemory {
  #members = new Map<number, Set<string>>();

  /** Gives processes their sessions back, and forgets those that have ended. */
  restore(processes: readonly ListedProcess[]): ListedProcess[] {
    const known = new Map([...this.#members].flatMap(([id, members]) => [...members].map((member) => [member, id])));
    const leaderless = processes.filter(({ session }) => session === 0);
    const byPid = new Map(leaderless.map((process) => [process.pid, process]));
    // A group lies within one session, and a process that has left its parent's session has a leader again.
    const ofGroup = new Map<number, number>();
    const sessionOf = (process: ListedProcess | undefined): number | undefined =>
      process && (known.get(identityOf(process)) ?? ofGroup.get(process.group));
    for (let count = -1; count < ofGroup.size; ) {
      count = ofGroup.size;
      for (const process of leaderless) {
        const id = sessionOf(process) ?? sessionOf(byPid.get(process.parent));
        if (id !== undefined) ofGroup.set(process.group, id);
      }
    }
    const restored = processes.map((process) => ({
      ...process,
      session: process.session || (ofGroup.get(process.group) ?? 0),
    }));
    this.#members = new Map();
    for (const process of restored.filter(({ session }) => session !== 0)) {
      this.#members.set(process.session, (this.#members.get(process.session) ?? new Set()).add(identityOf(process)));
    }
    return restored;
  }

  /** Whoever is left of an earlier session with this id is no member of the new one. */
  forget(session: number): void {
    this.#members.delete(session);
  }
}

function unlessHidden(list: () => ProcessEntry[] | undefined): ProcessEntry[] | null {
  try {
    return list() ?? null;
  } catch {
    return null;
  }
}

export function createSessions(io: SystemIo, traits: Traits): Sessions {
  const memory = traits.forgetsSessions && io.listProcesses ? new SessionMemory() : undefined;
  /** The groups in a listing that was made in this iteration of the event loop, and after the latest start. */
  let listedGroups: Set<number> | undefined;

  function list(): ListedProcess[] | undefined {
    const processes = io.listProcesses?.();
    if (processes === undefined) return undefined;
    if (listedGroups === undefined) realTimers.setImmediate(() => (listedGroups = undefined));
    listedGroups = new Set(processes.map(({ group }) => group));
    // A leader's group has the session's id, even where the kernel does not tell that.
    return (memory?.restore(processes) ?? processes).map((process) =>
      process.session > 0 ? process : { ...process, session: process.group },
    );
  }

  function groupMembers(id: number): ProcessEntry[] {
    const listed = unlessHidden(() => io.groupMembers?.(id) ?? io.sessionMembers?.(id));
    return listed?.filter(({ group }) => group === id) ?? [];
  }

  return {
    sessionMembers: (session) => (memory ? bySession(list)(session) : unlessHidden(() => io.sessionMembers?.(session))),
    listSessions: io.listProcesses && (() => bySession(list)),
    groupMembers,
    // Terminations signal each group just after their shared listing, which must not cost one more for each.
    hasEnded: (group) => listedGroups?.has(group) === false || groupMembers(group).length === 0,
    beforeSignal() {
      if (memory && listedGroups === undefined) bySession(list);
    },
    onStart(session) {
      listedGroups = undefined;
      memory?.forget(session);
    },
  };
}
