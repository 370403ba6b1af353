import { constants } from 'node:os';
import { type Backend, type Runtime, realTimers } from '@ptykit/api';
import type { System, SystemIo } from '@ptykit/sys';
import { hangupProbe } from './probes';
import { sessionMembers } from './processes';

const { setTimeout, clearTimeout } = realTimers;

/** The wait between two looks at a session doubles from the one to the other. */
const FIRST_LOOK_MS = 1;
const SLOWEST_LOOK_MS = 100;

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
      let timer: NodeJS.Timeout | undefined;
      const lookAfter = (ms: number): void => {
        timer = setTimeout(() => {
          if (sessionMembers(system, io, session)?.length !== 0) lookAfter(Math.min(2 * ms, SLOWEST_LOOK_MS));
          // Asked again, since one no can be wrong.
          else if (!kernelHangsUp()) onEmpty();
        }, ms).unref();
      };
      if (!kernelHangsUp()) lookAfter(FIRST_LOOK_MS);
      return () => clearTimeout(timer);
    },
  };
}
