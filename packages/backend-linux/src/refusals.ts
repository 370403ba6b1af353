import { codeOf } from '@ptykit/api';
import { failure, hasCode, noneLeft, stillLocked } from '@ptykit/sys';
import { LIMIT_SETTING } from './usage';

const MOUNT_DEVPTS =
  'Mount devpts and its ptmx: mkdir -p /dev/pts && mount -t devpts -o gid=5,mode=620,ptmxmode=666 devpts /dev/pts && ln -sf pts/ptmx /dev/ptmx';
const OPEN_PTMX =
  'Give this user read and write access to /dev/ptmx (mode 0666, or ptmxmode=666 on the devpts mount), also in the rules of any sandbox.';

/** The cause, and on a line of its own the remedy. */
const PTMX_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: `there is no /dev/ptmx, or no /dev/pts beside it\n${MOUNT_DEVPTS}`,
  ENODEV: `no devpts is mounted on /dev/pts\n${MOUNT_DEVPTS}`,
  EACCES: `this user may not open /dev/ptmx\n${OPEN_PTMX}`,
  EPERM: `this user may not open /dev/ptmx\n${OPEN_PTMX}`,
};

/** What to throw when a new manager is refused. */
export function managerRefusal(cause: unknown): unknown {
  // ENOSPC is the kernel's word for it. musl makes that EAGAIN.
  if (hasCode(cause, 'ENOSPC', 'EAGAIN')) return noneLeft(LIMIT_SETTING, cause);
  const code = codeOf(cause) ?? '';
  const fault = PTMX_FAULTS[code];
  return fault === undefined ? cause : failure(code, fault, { syscall: 'posix_openpt', path: '/dev/ptmx', cause });
}

/** What to throw when the subsidiary at `path` does not open. */
export function subsidiaryRefusal(path: string, cause: unknown): unknown {
  if (hasCode(cause, 'EIO')) return stillLocked(path, cause);
  if (!hasCode(cause, 'EACCES')) return cause;
  const remedy = 'Mount devpts without a uid= option and with mode=620, so that its creator can open each terminal.';
  return failure('EACCES', `this user may not open ${path}\n${remedy}`, { syscall: 'open', path, cause });
}
