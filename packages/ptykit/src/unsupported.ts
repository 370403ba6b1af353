import { type Backend, type Capabilities, PtyError } from '@ptykit/api';

export function unsupported(backend: Backend, deed: string, capability: keyof Capabilities): PtyError {
  const message = `The ${backend.name} backend cannot ${deed} here. Check backend.capabilities.${capability} first.`;
  return new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
}

type WithQueues = Backend & Required<Pick<Backend, 'pending' | 'discard' | 'flow'>>;

export function queuesOf(backend: Backend): WithQueues {
  if (backend.pending && backend.discard && backend.flow && backend.capabilities.queues !== false) {
    return backend as WithQueues;
  }
  throw unsupported(backend, "count, discard or stop a terminal's queues", 'queues');
}

export function requireSessions(backend: Backend): void {
  if (backend.runtime?.sessionMembers === undefined) throw unsupported(backend, 'list a session', 'sessions');
}
