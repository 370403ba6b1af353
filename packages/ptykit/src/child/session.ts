import type { ProcessEntry, Runtime } from '@ptykit/api';

/**
 * The processes of one child's session. Its id is the child's pid, and so is the id of the child's group. It may be used
 * only while that id is taken: until the child is reaped.
 */
export class Session {
  readonly id: number;
  readonly #runtime: Runtime;
  readonly #onSignal: () => void;

  constructor(runtime: Runtime, id: number, onSignal: () => void) {
    this.#onSignal = onSignal;
    this.id = id;
    this.#runtime = runtime;
  }

  /** Zombies aside. `null` if the system cannot tell. */
  members(): ProcessEntry[] | null {
    return this.#runtime.sessionMembers?.(this.id) ?? null;
  }

  /** These return whether anybody was there. */
  signalProcess(pid: number, signal: number): boolean {
    this.#onSignal();
    return this.#runtime.kill(pid, signal);
  }

  signalGroup(group: number, signal: number): boolean {
    // To kill(2), -1 is every process.
    return group > 1 && this.signalProcess(-group, signal);
  }

  /** By groups, since a group's signal also reaches a member that is just forking. One refusal spares no other group. */
  signalGroups(groups: Iterable<number>, signal: number): boolean {
    let reached = false;
    let refusal: unknown;
    for (const group of new Set(groups)) {
      try {
        if (this.signalGroup(group, signal)) reached = true;
      } catch (error) {
        refusal ??= error;
      }
    }
    if (refusal !== undefined) throw refusal;
    return reached;
  }
}
