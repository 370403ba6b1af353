// Fills in what a backend has left out, so that the rest of this package needs no test for an optional member.
import { type Backend, type Capabilities, PtyError, type Runtime } from '@ptykit/api';

type Whole<Part> = { [Name in keyof Part]-?: NonNullable<Part[Name]> };

export interface WholeRuntime extends Whole<Omit<Runtime, 'redirection' | 'jobControl' | 'lastStart'>> {
  /** These throw `ERR_PTY_UNSUPPORTED` if the backend lacks the feature. */
  requireSessions(): void;
  redirection(): NonNullable<Runtime['redirection']>;
  jobControl(): NonNullable<Runtime['jobControl']>;
  /** How many bytes a pipe holds, or 0 if the backend cannot tell. */
  pendingInPipe(fd: number): number;
}

export function unsupported(backend: Backend, deed: string, capability: keyof Capabilities): never {
  const message = `The ${backend.name} backend cannot ${deed} here. Check backend.capabilities.${capability} first.`;
  throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
}

export function queuesOf(backend: Backend): Whole<Pick<Backend, 'pending' | 'discard' | 'flow'>> {
  const hasQueues = backend.pending && backend.discard && backend.flow && backend.capabilities.queues !== false;
  return hasQueues
    ? (backend as Whole<Backend>)
    : unsupported(backend, "count, discard or stop a terminal's queues", 'queues');
}

function complete(backend: Backend, runtime: Runtime): WholeRuntime {
  const sessionMembers = runtime.sessionMembers?.bind(runtime);
  const listEach: WholeRuntime['listSessions'] = () => sessionMembers ?? (() => null);
  return {
    output: runtime.output,
    watch: runtime.watch.bind(runtime),
    setHeld: runtime.setHeld.bind(runtime),
    read: runtime.read.bind(runtime),
    write: runtime.write.bind(runtime),
    whileNonBlocking: runtime.whileNonBlocking.bind(runtime),
    hungUp: runtime.hungUp.bind(runtime),
    start: runtime.start.bind(runtime),
    kill: runtime.kill.bind(runtime),
    foregroundGroup: runtime.foregroundGroup.bind(runtime),
    groupName: runtime.groupName.bind(runtime),
    openFineTimer: runtime.openFineTimer?.bind(runtime) ?? (() => undefined),
    aboveStandard: runtime.aboveStandard?.bind(runtime) ?? ((fd) => fd),
    whileHolding: runtime.whileHolding?.bind(runtime) ?? ((call) => call()),
    completeHangup: runtime.completeHangup?.bind(runtime) ?? (() => {}),
    watchSession: runtime.watchSession?.bind(runtime) ?? (() => () => {}),
    workingDirectory: runtime.workingDirectory?.bind(runtime) ?? (() => null),
    waitsForInput: runtime.waitsForInput?.bind(runtime) ?? (() => null),
    hasExitingMember: runtime.hasExitingMember?.bind(runtime) ?? (() => false),
    sessionMembers: sessionMembers ?? (() => null),
    listSessions: (sessionMembers && runtime.listSessions?.bind(runtime)) ?? listEach,
    requireSessions: () => void (sessionMembers ?? unsupported(backend, 'list a session', 'sessions')),
    redirection: () =>
      runtime.redirection ?? unsupported(backend, "redirect a child, beyond stderr: 'pipe',", 'redirection'),
    jobControl: () => runtime.jobControl ?? unsupported(backend, 'attach a child', 'jobControl'),
    pendingInPipe: (fd) => runtime.redirection?.pending?.(fd) ?? 0,
  };
}

const completed = new WeakMap<Backend, WholeRuntime>();

/** Completed at its first use, since a backend that serves only descriptors has no runtime. */
export function runtimeOf(backend: Backend): WholeRuntime {
  let whole = completed.get(backend);
  if (whole !== undefined) return whole;
  if (backend.runtime === undefined) {
    const message =
      backend.driver === 'ffi'
        ? 'Streams and spawn need the addon, and the ffi driver serves the descriptor layer only. ' +
          'Unset PTYKIT_DRIVER if it is set, or else compile the addon with: npx ptykit build'
        : `The ${backend.name} backend has no runtime, so it serves the descriptor layer only.`;
    throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
  }
  whole = complete(backend, backend.runtime);
  completed.set(backend, whole);
  return whole;
}
