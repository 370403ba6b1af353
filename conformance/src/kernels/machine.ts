import { type Abi, hasCode, type System, type SystemIo, type TermiosCodec } from '@ptykit/sys';
import type { Facts } from './facts';
import type { Schedule } from './schedule';

/** What every part of one simulated kernel stands on. */
export interface Machine {
  readonly facts: Facts;
  readonly schedule: Schedule;
  /** The simulated system's numbers and layouts. */
  readonly abi: Abi;
  readonly codec: TermiosCodec;
  /** The real kernel underneath. */
  readonly linux: System;
  readonly linuxIo: SystemIo;
  readonly linuxCodec: TermiosCodec;
}

/** Really makes `fd` the controlling terminal, if this process leads a session that has none. */
export function tryToAcquire({ linux }: Machine, fd: number): void {
  try {
    linux.ioctl(fd, linux.constants.TIOCSCTTY, 0);
  } catch (error) {
    if (!hasCode(error, 'EPERM')) throw error;
  }
}
