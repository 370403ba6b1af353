// Calls that can sleep behind unread output. The host is usually the reader of that output, so each has a time limit.
import { hasCode, type System } from '@ptykit/sys';

/** A request that is still asleep after this long is taken to wait for a drain. */
export const BRIEF_MS = 20;
/** For a last attempt, and for a call on another thread, which may be slow to get a CPU. */
export const PATIENT_MS = 250;

export const timedOut = (error: unknown): boolean => hasCode(error, 'ETIME');

/** `system`, with a time limit on each request that goes through a stream's one ioctl slot (`strdoioctl`, streamio.c). */
export function withIoctlLimit(system: System, ms: number): System {
  const { timeLimited } = system;
  if (timeLimited === undefined) return system;
  const { TCGETS = 0, TCFLSH = 0, TCXONC = 0, TCSANOW } = system.constants;
  const ioctl: System['ioctl'] = (fd, request, argument) => timeLimited.ioctl(fd, request, argument, ms);
  return {
    ...system,
    ioctl,
    tcgetattr(fd) {
      const bytes = new Uint8Array(system.termios.size);
      ioctl(fd, TCGETS, bytes);
      return bytes;
    },
    // Each action is its own request. The others are meant to wait.
    tcsetattr: (fd, when, bytes) =>
      when === TCSANOW ? void ioctl(fd, when, bytes) : system.tcsetattr(fd, when, bytes),
    tcflush: (fd, queue) => void ioctl(fd, TCFLSH, queue),
    tcflow: (fd, action) => void ioctl(fd, TCXONC, action),
  };
}

/** @throws `ETIME` if the subsidiary's last close is waiting for its output to be read. */
export function openPromptly(system: System, name: string): number {
  const { O_RDWR, O_NOCTTY, O_CLOEXEC } = system.constants;
  const flags = O_RDWR | O_NOCTTY | O_CLOEXEC;
  return system.timeLimited?.open(name, flags, PATIENT_MS) ?? system.open(name, flags);
}

/** A last close waits for queued data to be read. If that is not soon, it goes on waiting on a thread of its own. */
export function closePromptly(system: System, fd: number): void {
  if (system.timeLimited === undefined) system.close(fd);
  else system.timeLimited.close(fd, PATIENT_MS);
}
