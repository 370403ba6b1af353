import { type Child, codeOf, type OnExit, type PtyError, type StartRequest } from '@ptykit/api';
import { describe, failure } from '../errors';
import type { SpawnRequest, System, SystemIo } from '../system';

/** The group of a user who is not in the password database: the one that owns nothing. */
const NO_GROUP = 65534;

export interface StartRules {
  /** The ioctl that makes the subsidiary the child's controlling terminal. */
  acquireRequest: number | undefined;
  /** The first entry of the group list is the effective group, so setgid would overwrite it. */
  groupListLeadsWithGid: boolean;
  /** The parent's subsidiary descriptor must be gone before the program runs. */
  handOver?: boolean;
}

type Identity = Pick<SpawnRequest, 'uid' | 'gid' | 'groups'>;

/** A child with another user or group keeps none of the host's groups. */
function identityOf(system: System, io: SystemIo, request: StartRequest, rules: StartRules): Identity {
  const { uid } = request;
  if (uid === undefined && request.gid === undefined && request.groups === undefined) return request;
  const otherUser = uid !== undefined && (uid !== io.geteuid() || uid !== system.getuid());
  const gid = request.gid ?? (otherUser ? (io.primaryGroup(uid) ?? NO_GROUP) : undefined);
  const changes = otherUser || (gid !== undefined && gid !== io.getegid());
  const groups = request.groups ?? (changes ? [] : undefined);
  return { uid, gid, groups: groups && rules.groupListLeadsWithGid ? [gid ?? io.getegid(), ...groups] : groups };
}

function reasonFor(code: string, syscall: string | undefined, { file, cwd }: StartRequest): string {
  if (syscall === 'chdir') return `its working directory ${JSON.stringify(cwd)} is unusable (${describe(code)})`;
  if (syscall === 'vfork' && code === 'EAGAIN')
    return 'no processes are left: end some, or raise the limit (ulimit -u)';
  if (syscall === 'ioctl' && code === 'EPERM') return 'the terminal already belongs to another session';
  if (syscall === 'dup2' && (code === 'EBADF' || code === 'EINVAL')) {
    return 'a number in fds is beyond the limit on descriptors (ulimit -n)';
  }
  if (syscall === 'setgroups' && code === 'EINVAL')
    return 'groups has more entries than this system allows (15 on macOS)';
  if (code === 'EPERM' && syscall !== 'execve') return `changing the user or group needs root (${syscall})`;
  if (syscall !== 'execve') return `${describe(code)} (${syscall})`;
  if (code === 'ENOENT') {
    return file.includes('/')
      ? 'there is no such file, or its interpreter is missing'
      : 'it is not in the PATH of its environment';
  }
  if (code === 'EACCES') return 'it is not an executable file, or a folder on its path is closed to this user';
  if (code === 'ENOEXEC') return 'it is not a program that the kernel can run; a script needs a #! line';
  if (code === 'E2BIG') return 'its arguments and environment are too long';
  return describe(code);
}

function startFailure(error: unknown, request: StartRequest): unknown {
  const code = codeOf(error);
  if (code === undefined) return error;
  const { syscall } = error as PtyError;
  const path = syscall === 'chdir' ? request.cwd : request.file;
  const message = `could not start ${JSON.stringify(request.file)}: ${reasonFor(code, syscall, request)}`;
  return failure(code, message, { syscall, path });
}

export function start(system: System, io: SystemIo, rules: StartRules, request: StartRequest, onExit: OnExit): Child {
  let pipe: [number, number] | undefined;
  try {
    const { candidates, argv, env, cwd, descriptors, monitored, subsidiary: terminal } = request;
    const { uid, gid, groups } = identityOf(system, io, request, rules);
    if (request.pipeStderr) pipe = io.pipe();
    const stderr = pipe?.[1] ?? terminal;
    const { acquireRequest } = rules;
    // A child that closes the only descriptor on its terminal can lose it as its controlling one.
    const handOver = rules.handOver && [0, 1, 2].some((fd) => !descriptors?.has(fd) && (fd < 2 || stderr === terminal));
    // biome-ignore format: a list of names, since V8 takes many microseconds to add members to a spread
    const plan = { candidates, argv, env, cwd, terminal, stderr, descriptors, handOver, monitored, acquireRequest, uid, gid, groups };
    const child = io.spawn(plan, onExit);
    return { pid: child.pid, stderr: pipe?.[0], setRef: child.setRef, retain: child.retain };
  } catch (error) {
    if (pipe !== undefined) system.close(pipe[0]);
    throw startFailure(error, request);
  } finally {
    if (pipe !== undefined) system.close(pipe[1]);
  }
}
