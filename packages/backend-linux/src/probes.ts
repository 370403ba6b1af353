// Not every kernel that says it is Linux acts like it: gVisor has pseudo-terminals of its own making. These ask a spare
// terminal, and only when the answer is needed.
import type { Backend } from '@ptykit/api';
import { hasCode, type System, type SystemIo } from '@ptykit/sys';

/**
 * A yes is kept. A no is asked again, since another thread's fork can hold the spare terminal open for a moment. While
 * there is none to spare, the last answer stands, or else Linux's own.
 */
function untilYes(probe: () => boolean): () => boolean {
  let answer: boolean | undefined;
  return () => {
    try {
      answer ||= probe();
    } catch {
      // No terminal or no descriptor is left.
    }
    return answer ?? true;
  };
}

/** Whether a subsidiary stays closed until `unlock`. */
export function lockProbe(system: System, allocation: Pick<Backend, 'openpt' | 'openSubsidiary'>): () => boolean {
  return untilYes(() => {
    const manager = allocation.openpt(system.constants.O_RDWR);
    try {
      system.close(allocation.openSubsidiary(manager));
      return false;
    } catch (error) {
      if (hasCode(error, 'EIO')) return true;
      throw error;
    } finally {
      system.close(manager);
    }
  });
}

/** Whether closing a manager hangs up its subsidiary. */
export function hangupProbe(system: System, io: SystemIo, allocation: Pick<Backend, 'openpty'>): () => boolean {
  return untilYes(() => {
    const { manager, subsidiary } = allocation.openpty({});
    try {
      system.close(manager);
      return io.hungUp(subsidiary);
    } finally {
      system.close(subsidiary);
    }
  });
}

/** Whether a terminal's queues can be discarded. */
export function queuesProbe(system: System, allocation: Pick<Backend, 'openpt'>): () => boolean {
  return untilYes(() => {
    const manager = allocation.openpt(system.constants.O_RDWR);
    try {
      system.tcflush?.(manager, system.constants.TCIFLUSH ?? 0);
      return true;
    } catch (error) {
      if (hasCode(error, 'ENOTTY')) return false;
      throw error;
    } finally {
      system.close(manager);
    }
  });
}

/** Whether /proc has this file for a process. */
export function procHas(system: System, name: string): boolean {
  try {
    system.stat(`/proc/self/${name}`);
    return true;
  } catch {
    return false;
  }
}
