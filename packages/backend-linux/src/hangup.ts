import { constants } from 'node:os';
import type { Backend, Runtime } from '@ptykit/api';
import type { System, SystemIo } from '@ptykit/sys';
import { hangupProbe } from './probes';

/** Sends the signals of a hangup, on a kernel that does not. */
export function createHangup(
  system: System,
  io: SystemIo,
  allocation: Pick<Backend, 'openpty'>,
): NonNullable<Runtime['completeHangup']> {
  const kernelHangsUp = hangupProbe(system, io, allocation);
  return (leader) => {
    if (kernelHangsUp()) return;
    try {
      // To the leader's group, since such a kernel does not pass the signal on when the leader exits, either.
      for (const signal of [constants.signals.SIGHUP, constants.signals.SIGCONT]) io.kill(-leader, signal);
    } catch {
      // It has gone, or has become another user.
    }
  };
}
