import { constants } from 'node:os';
import { type Backend, Backoff, type Runtime } from '@ptykit/api';
import type { System, SystemIo } from '@ptykit/sys';
import { hangupProbe } from './probes';
import { membersIfListed } from './processes';

const SLOWEST_POLL_MS = 100;

/** Stands in for a hangup, on a kernel where a close of one end does nothing to the other. */
export function createHangup(
  system: System,
  io: SystemIo,
  allocation: Pick<Backend, 'openpty'>,
): Required<Pick<Runtime, 'completeHangup' | 'watchSession'>> {
  const kernelHangsUp = hangupProbe(system, io, allocation);
  return {
    completeHangup(leader) {
      if (kernelHangsUp()) return;
      try {
        // To the leader's group, since such a kernel does not pass the signal on when the leader exits, either.
        for (const signal of [constants.signals.SIGHUP, constants.signals.SIGCONT]) io.kill(-leader, signal);
      } catch {
        // It has gone, or has become another user.
      }
    },
    watchSession(session, onEmpty) {
      const check = (): void => {
        if (membersIfListed(system, io, session)?.length !== 0) poll.schedule();
        // Asked again, since the probe can miss a hangup once.
        else if (!kernelHangsUp()) onEmpty();
      };
      const poll = new Backoff(check, SLOWEST_POLL_MS, false);
      if (!kernelHangsUp()) poll.schedule();
      return () => poll.reset();
    },
  };
}
