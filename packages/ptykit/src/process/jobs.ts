import type { Link } from '../stream/link';
import { requireSessions } from './options';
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
}
