import { constants } from 'node:fs';
import { failure, hasCode, type System } from '@ptykit/sys';

/** These need no test, and an open and close of an unused one would end its manager's output. */
const TERMINAL_NAME = /^\/dev\/(pts\/\d+|tty\w+)$/;

function notTerminal(path: string, cause?: unknown): Error {
  return failure('ENOTTY', `${path} is not a terminal, revoke`, { syscall: 'revoke', path, cause });
}

/** NetBSD and DragonFly revoke any file, and macOS any device. That would cut off all its users. */
function requireTerminal(system: System, path: string): void {
  const { O_RDONLY, O_NOCTTY, O_NONBLOCK, O_CLOEXEC } = system.constants;
  if ((system.stat(path).mode & constants.S_IFMT) !== constants.S_IFCHR) throw notTerminal(path);
  if (TERMINAL_NAME.test(path)) return;
  const fd = system.open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
  try {
    system.tcgetattr(fd);
  } catch (cause) {
    throw notTerminal(path, cause);
  } finally {
    system.close(fd);
  }
}

export function revoke(system: System, path: string): void {
  requireTerminal(system, path);
  try {
    system.revoke(path);
  } catch (cause) {
    throw hasCode(cause, 'EINVAL', 'ENOTSUP', 'EOPNOTSUPP', 'ENOTTY') ? notTerminal(path, cause) : cause;
  }
}
