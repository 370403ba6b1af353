import { failure, hasCode } from '../errors';
import type { FileStatus, System } from '../system';

const PRIVATE = 0o600;
const GROUP_WRITABLE = 0o620;
const GROUP_WRITE_BIT = 0o020;

/** Brings a subsidiary to what `grant` promises. `path` is asked for only if something has to change. */
export type SettleOwnership = (status: FileStatus, path: () => string, groupWrite: boolean | undefined) => void;

/** The last is Node's permission model, which stands between us and chmod. */
const REFUSALS = ['EPERM', 'EACCES', 'EROFS', 'EINVAL', 'ENOSYS', 'ENOTSUP', 'ERR_ACCESS_DENIED'];

function ownership(system: System, insist: boolean): SettleOwnership {
  // Looked up once, and only when needed: it may go to a directory service.
  let tty: { gid: number | undefined } | undefined;
  function ttyGroup(): number | undefined {
    tty ??= { gid: system.groupId('tty') };
    return tty.gid;
  }

  return (status, path, groupWrite) => {
    const shared = groupWrite ?? ((status.mode & GROUP_WRITE_BIT) !== 0 && status.gid === ttyGroup());
    const uid = system.getuid();
    const gid = shared ? ttyGroup() : status.gid;
    const mode = shared ? GROUP_WRITABLE : PRIVATE;
    const ownerIsRight = status.uid === uid && status.gid === gid;
    if (ownerIsRight && (status.mode & 0o7777) === mode) return;

    const target = path();
    const details = { syscall: 'grantpt', path: target };
    if (gid === undefined) throw failure('EACCES', 'groupWrite needs a group named tty, and there is none', details);
    function change(call: () => void): void {
      try {
        call();
      } catch (cause) {
        if (!insist && groupWrite === undefined) return;
        if (!hasCode(cause, ...REFUSALS)) throw cause;
        const wanted = `user ${uid}${shared ? ', group tty' : ''} and mode 0${mode.toString(8)}`;
        const hint = groupWrite ? ': groupWrite needs root, membership of that group, or a system that assigns it' : '';
        throw failure('EACCES', `not permitted to give ${target} ${wanted}${hint}`, { ...details, cause });
      }
    }
    // Group access comes last, so that the wrong group never has it.
    if (!ownerIsRight) change(() => system.chown(target, uid, gid === status.gid ? -1 : gid));
    change(() => system.chmod(target, mode));
  };
}

/** For `grant`, which gives all that it promises or throws. */
export function createOwnership(system: System): SettleOwnership {
  return ownership(system, true);
}

/**
 * For `openpty`, which must work wherever the C library's does, and that changes nothing. Unless `groupWrite` is given,
 * it makes the changes that it may, and goes on.
 */
export function createPairOwnership(system: System): SettleOwnership {
  return ownership(system, false);
}
