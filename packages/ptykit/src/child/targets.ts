import type { ProcessEntry } from '@ptykit/api';
import { attempt } from '../attempt';
import type { WholeRuntime } from '../runtime';

export const KILL_TARGETS = ['process', 'group', 'foreground', 'session'] as const;
export type Target = (typeof KILL_TARGETS)[number];

/**
 * Decides whom a signal goes to. The child's pid is also the id of its group and its session, and stays taken until the
 * child is reaped. Any other group's id can be reused, so the terminal or a fresh listing must show it in the session.
 */
export class Targets {
  readonly id: number;
  readonly runtime: WholeRuntime;
  /** `'zombie'`: it has exited, and its id is still taken. `'reaped'`: nothing may be signalled any more. */
  leader: 'living' | 'zombie' | 'reaped' = 'living';
  readonly #foregroundGroup: () => number | undefined;
  /** The groups that were in the foreground when a termination signalled them. */
  #jobs: Set<number> | undefined;
  /** Every group that a termination has signalled. Their ids can be reused, so this never decides a signal. */
  #signalled: Set<number> | undefined;

  constructor(runtime: WholeRuntime, id: number, foregroundGroup: () => number | undefined) {
    this.runtime = runtime;
    this.id = id;
    this.#foregroundGroup = foregroundGroup;
  }

  /** For `kill()`. Returns whether anybody was there. */
  kill(signal: number, target: Target, list: () => ProcessEntry[] | null): boolean {
    const { id, leader } = this;
    const listed = (): number[] => (list() ?? []).map(({ group }) => group);
    if (leader === 'living') {
      if (target === 'process') return this.runtime.kill(id, signal);
      if (target === 'group') return this.#signalGroups([id], signal);
      const job = this.#foregroundGroup();
      return this.#signalGroups(target === 'foreground' ? [job] : [id, job, ...listed()], signal);
    }
    // Only descendants can be left. They must be listed, since kill(2) would count the child's zombie as somebody.
    if (leader === 'reaped' || target === 'process' || target === 'foreground') return false;
    return this.#signalGroups(
      listed().filter((group) => target === 'session' || group === id),
      signal,
    );
  }

  /** Those of a session's members that a termination is for. */
  among(members: readonly ProcessEntry[], target: Target): readonly ProcessEntry[] {
    return target === 'session' ? members : members.filter(({ group }) => group === this.id || this.#jobs?.has(group));
  }

  /** For a termination: to the child, its group, the foreground job and `listed`. Returns whether all allowed it. */
  terminate(signals: readonly number[], target: Target, listed: readonly ProcessEntry[]): boolean {
    if (this.leader === 'reaped') return true;
    const job = (target !== 'process' && attempt(this.#foregroundGroup)) || this.id;
    this.#jobs = (this.#jobs ?? new Set<number>()).add(job);
    const groups = [this.id, job, ...listed.map(({ group }) => group)];
    this.#signalled = new Set([...(this.#signalled ?? []), ...groups]);
    const send = (signal: number): boolean =>
      target === 'process' ? this.runtime.kill(this.id, signal) : this.#signalGroups(groups, signal);
    return !signals.map((signal) => attempt(() => send(signal))).includes(undefined);
  }

  /** Whether a terminated process that listings no longer show has yet to close its files. */
  get areExiting(): boolean {
    return [...(this.#signalled ?? [])].some((group) => this.runtime.hasExitingMember(group));
  }

  /** False for a process that has become another user, as under sudo. */
  maySignal(pid: number): boolean {
    return attempt(() => this.runtime.kill(pid, 0)) !== undefined;
  }

  /** By groups, since a group's signal also reaches a member that is just forking. One refusal spares no other group. */
  #signalGroups(groups: readonly (number | undefined)[], signal: number): boolean {
    let reached = false;
    let refusal: unknown;
    for (const group of new Set(groups)) {
      try {
        // To kill(2), -1 is every process.
        if (group !== undefined && group > 1 && this.runtime.kill(-group, signal)) reached = true;
      } catch (error) {
        refusal ??= error;
      }
    }
    if (refusal !== undefined) throw refusal;
    return reached;
  }
}
