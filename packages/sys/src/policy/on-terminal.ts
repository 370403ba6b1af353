import { failure, hasCode } from '../errors';
import { notOpen } from './descriptors';

/** Devices and sockets each have their own way of saying that they are no terminal. */
export function onTerminal<Result>(fd: number, syscall: string, call: () => Result): Result {
  try {
    return call();
  } catch (cause) {
    if (hasCode(cause, 'EBADF')) throw notOpen(fd, syscall);
    if (!hasCode(cause, 'ENOTTY', 'EINVAL', 'ENODEV', 'ENXIO', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP')) throw cause;
    throw failure('ENOTTY', `descriptor ${fd} is not a terminal, ${syscall}`, { syscall, cause });
  }
}
