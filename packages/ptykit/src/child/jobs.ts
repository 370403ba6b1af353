// Inspects what runs on a child's terminal.

import type { ProcessEntry } from '@ptykit/api';
import { attempt } from '../attempt';
import { unsupported } from '../runtime';
import type { Child } from './child';

export interface ForegroundJob {
  /** The id of the job's process group, which is the pid of its first process. */
  pid: number;
  /** The program's short name. */
  name: string;
}

export function foregroundOf(child: Child): ForegroundJob | null {
  const pid = child.foregroundGroup();
  return pid === undefined ? null : { pid, name: child.channel.runtime.groupName(pid) };
}

export function processesOf(child: Child): ProcessEntry[] {
  const { backend, runtime, closed } = child.channel;
  runtime.requireSessions();
  if (closed) return [];
  return child.members() ?? unsupported(backend, 'list processes, with /proc missing or hidden,', 'sessions');
}

export function workingDirectoryOf(child: Child): string | null {
  if (child.hasExited) return null;
  const { workingDirectory } = child.channel.runtime;
  const job = child.foregroundGroup() ?? child.pid;
  const ofLeader = workingDirectory(job);
  if (ofLeader !== null) return ofLeader;
  // The first command of a pipeline leads the group, and can end before the rest.
  const others = (attempt(() => child.members()) ?? []).filter(({ group }) => group === job);
  return [...others, child].map(({ pid }) => workingDirectory(pid)).find(Boolean) ?? null;
}

export function isWaitingForInput(child: Child): boolean | null {
  const { runtime } = child.channel;
  const verdict = child.whileOpen((manager) => {
    // Not checked against the session: a job that has just ended is known to wait for nothing.
    const job = runtime.foregroundGroup(manager);
    return job === null ? null : runtime.waitsForInput(manager, child.pid, job);
  });
  // Nobody waits on a terminal that has closed.
  return verdict === undefined ? false : verdict;
}
