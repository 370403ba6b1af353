import { readFileSync } from 'node:fs';
import { attempt } from '../attempt';
import { backend, type PtyProcess } from '../index';

/** node-pty's name for the foreground job: argv[0] on Linux, and the short name elsewhere. */
export function titleOf(child: PtyProcess, file: string): string {
  const job = child.foreground();
  if (job === null) return file;
  if (backend.system !== 'linux') return job.name || file;
  // There are no arguments to read during an exec, or once the job's first process has ended.
  const [first] = attempt(() => readFileSync(`/proc/${job.pid}/cmdline`, 'utf8').split('\0', 1)) ?? [];
  return first || (job.pid === child.pid ? file : job.name || file);
}
