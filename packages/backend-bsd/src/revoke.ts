import { constants } from 'node:fs';
import { createPlainSettings, failure, hasCode, type System } from '@ptykit/sys';
import type { Traits } from './systems';

/** These need no test, and an open and close of an unused one would end its manager's output. */
const TERMINAL_NAME = /^\/dev\/(pts\/\d+|tty\w+)$/;

function notTerminal(path: string, cause?: unknown): Error {
  return failure('ENOTTY', `${path} is not a terminal, revoke`, { syscall: 'revoke', path, cause });
}

function openWithoutWaiting(system: System, path: string): number {
  const { O_RDONLY, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = system.constants;
  return system.open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
}

/** NetBSD and DragonFly revoke any file, and macOS any device. That would cut off all its users. */
function requireTerminal(system: System, path: string): void {
  if ((system.stat(path).mode & constants.S_IFMT) !== constants.S_IFCHR) throw notTerminal(path);
  if (TERMINAL_NAME.test(path)) return;
  const fd = openWithoutWaiting(system, path);
  try {
    system.tcgetattr(fd);
  } catch (cause) {
    throw notTerminal(path, cause);
  } finally {
    system.close(fd);
  }
}

/**
 * DragonFly's revoke makes an ordinary last close (fdrevoke in kern_descrip.c), which waits without limit for output that
 * this very thread may have to read. FLUSHO keeps a writer from filling the queue again after the flush.
 */
function flushAndRevoke(system: System, path: string): void {
  const settings = createPlainSettings(system);
  const fd = openWithoutWaiting(system, path);
  try {
    settings.setTermios(fd, { FLUSHO: true }, {});
    system.tcflush?.(fd, system.constants.TCOFLUSH ?? 0);
    try {
      system.revoke(path);
    } catch (error) {
      settings.setTermios(fd, { FLUSHO: false }, {});
      throw error;
    }
  } finally {
    system.close(fd);
  }
}

export function revoke(system: System, traits: Traits, path: string): void {
  requireTerminal(system, path);
  try {
    if (traits.revokeDrains) flushAndRevoke(system, path);
    else system.revoke(path);
  } catch (cause) {
    throw hasCode(cause, 'EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOTTY') ? notTerminal(path, cause) : cause;
  }
}
