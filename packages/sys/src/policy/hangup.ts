import { constants } from 'node:os';
import type { SystemIo } from '../system';

/** For a kernel whose hangup sends SIGHUP alone, which a stopped process does not act on until it is continued. */
export function continueAfterHangup(io: SystemIo, leader: number): void {
  try {
    // To the whole group, since the SIGHUP that it gets at the leader's exit comes alone too.
    io.kill(-leader, constants.signals.SIGCONT);
  } catch {
    // It is exiting, or has become another user.
  }
}
