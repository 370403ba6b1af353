import type { ProcessEntry } from '@ptykit/api';
import type { Link } from '../stream/link';
import { requireSessions, unsupported } from '../unsupported';
import type { ChildSupervisor } from './supervisor';

export const KILL_TARGETS = ['process', 'group', 'foreground', 'session'] as const;

export interface ForegroundJob {
  /** The id of the job's process group, which is the pid of its first process. */
  pid: number;
  /** The program's short name. */
  name: string;
}

/** What runs on a child's terminal: looking at it, and signalling it. */
export class Jobs {
  readonly #link: Link;
  readonly #child: ChildSupervisor;

  constructor(link: Link, child: ChildSupervisor) {
    this.#link = link;
    this.#child = child;
  }

  kill(signal: number, target: (typeof KILL_TARGETS)[number]): boolean {
    const { session, terminal, life, ownsId } = this.#child;
    if (target === 'session') requireSessions(this.#link.backend);
    if (life.hasExited) {
      // Only lingering descendants can be left, and kill(2) would count the child's zombie as somebody.
      if (life.state !== 'lingering' || !ownsId || target === 'process' || target === 'foreground') return false;
      const groups = (session.members() ?? []).map(({ group }) => group);
      return session.signalGroups(target === 'group' ? groups.filter((id) => id === session.id) : groups, signal);
    }
    if (target === 'process') return session.signalProcess(session.id, signal);
    if (target === 'group') return session.signalGroup(session.id, signal);
    const job = terminal.foregroundGroup();
    if (target === 'foreground') return job !== undefined && session.signalGroup(job, signal);
    const groups = (session.members() ?? []).map(({ group }) => group);
    return session.signalGroups([session.id, job ?? session.id, ...groups], signal);
  }

  foreground(): ForegroundJob | null {
    const pid = this.#child.terminal.foregroundGroup();
    return pid === undefined ? null : { pid, name: this.#link.runtime.groupName(pid) };
  }

  processes(): ProcessEntry[] {
    const { backend, channel } = this.#link;
    requireSessions(backend);
    if (channel.closed || !this.#child.ownsId) return [];
    const members = this.#child.session.members();
    if (members === null) throw unsupported(backend, 'list processes, with /proc missing or hidden,', 'sessions');
    return members;
  }

  cwd(): string | null {
    const { session, terminal, hasExited } = this.#child;
    const { runtime } = this.#link;
    if (hasExited || runtime.workingDirectory === undefined) return null;
    const job = terminal.foregroundGroup() ?? session.id;
    const ofLeader = runtime.workingDirectory(job);
    if (ofLeader !== null) return ofLeader;
    // The first command of a pipeline leads the group, and can end before the rest.
    const others = (session.members() ?? []).filter(({ group }) => group === job).map(({ pid }) => pid);
    return [...others, session.id].map((pid) => runtime.workingDirectory?.(pid)).find(Boolean) ?? null;
  }

  waitingForInput(): boolean | null {
    const { session, terminal } = this.#child;
    const { runtime } = this.#link;
    const verdict = terminal.whileOpen((manager) => {
      const job = terminal.foregroundGroup();
      return job === undefined ? null : (runtime.waitsForInput?.(manager, session.id, job) ?? null);
    });
    // Nobody waits on a terminal that has closed.
    return verdict === undefined ? false : verdict;
  }
}
