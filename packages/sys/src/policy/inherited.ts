// Tells the descriptors that the host was started with from its runtime's own.
import type { FileStatus, System } from '../system';

const FILE_TYPE = 0o170000;
const FIFO = 0o010000;
const ACCESS_MODE = 3;
/** Where /dev/fd lists only the standard three, as on FreeBSD, this many are tried. Shells count down from 63. */
const TRIED = 256;

interface OpenFile extends FileStatus {
  fd: number;
  closesOnExec: boolean;
  access: number;
  nonBlocking: boolean;
  /** A kqueue has the type of a pipe. */
  kind: 'kqueue' | 'pipe' | 'other';
}

type IsKqueue = (fd: number) => boolean;

function openFiles(system: System, isKqueue: IsKqueue): OpenFile[] {
  const { F_GETFD, F_GETFL, FD_CLOEXEC, O_NONBLOCK } = system.constants;
  let listed: number[] = [];
  try {
    listed = system.readDirectory('/dev/fd').map(Number);
  } catch {
    // There is no /proc for it to lead to.
  }
  const candidates = listed.length > 3 ? listed : Array.from({ length: TRIED }, (_, fd) => fd);
  return candidates
    .filter((fd) => fd > 2)
    .sort((one, other) => one - other)
    .flatMap((fd): OpenFile | [] => {
      try {
        const closesOnExec = (system.fcntl(fd, F_GETFD, 0) & FD_CLOEXEC) !== 0;
        const [status, flags] = [system.fstat(fd), system.fcntl(fd, F_GETFL, 0)];
        // A kqueue has no inode, but on NetBSD and OpenBSD neither has a pipe (pipe_stat in sys_pipe.c).
        const kind =
          (status.mode & FILE_TYPE) !== FIFO ? 'other' : status.ino === 0 && isKqueue(fd) ? 'kqueue' : 'pipe';
        return {
          ...status,
          fd,
          kind,
          closesOnExec,
          access: flags & ACCESS_MODE,
          nonBlocking: (flags & O_NONBLOCK) !== 0,
        };
      } catch {
        return [];
      }
    });
}

/** epoll and eventfd have no type of file, or share one inode. */
function isQueue({ kind, mode, ino }: OpenFile): boolean {
  return kind === 'kqueue' || (kind === 'other' && ((mode & FILE_TYPE) === 0 || ino === 0));
}

/** The pipes of which the host has both ends. */
function wholePipes({ name, constants }: System, pipes: readonly OpenFile[]): OpenFile[] {
  const { O_RDONLY, O_WRONLY, O_RDWR } = constants;
  function areEnds(reading: OpenFile, writing: OpenFile): boolean {
    if (reading.access === O_RDWR && writing.access === O_RDWR) {
      // FreeBSD numbers the inodes of the ends in turn. illumos gives both the same one (pipe.c), and the next pipe the next.
      return reading !== writing && writing.ino === reading.ino + (name === 'illumos' ? 0 : 1);
    }
    if (reading.access !== O_RDONLY || writing.access !== O_WRONLY) return false;
    // On macOS each end has an inode of its own, and no device, so there the ends are known by being neighbours.
    return reading.dev === 0 ? pipes.indexOf(writing) === pipes.indexOf(reading) + 1 : reading.ino === writing.ino;
  }
  return pipes.filter((end) => pipes.some((other) => areEnds(end, other) || areEnds(other, end)));
}

/**
 * For pipes without inodes, whose ends cannot be matched. libuv's are non-blocking, but for the first, which is a lock.
 * If a shell's pipe lies among the ends of that one, all are passed on, since a spare descriptor does less harm.
 */
function libuvPipes(pipes: readonly OpenFile[]): OpenFile[] {
  const lock = pipes.findIndex(({ nonBlocking }) => nonBlocking) === 2 ? pipes.slice(0, 2) : [];
  return [...lock, ...pipes.filter(({ nonBlocking }) => nonBlocking)];
}

/**
 * From 1.50, libuv wakes a kqueue loop with EVFILT_USER, and opens / or /dev/null to have a number for that event
 * (uv__async_start in async.c). It does so right after the loop's first non-blocking pipe.
 */
function placeholders(system: System, files: readonly OpenFile[]): OpenFile[] {
  const isAt = ({ dev, ino }: OpenFile, path: string): boolean => {
    try {
      const status = system.stat(path);
      return status.dev === dev && status.ino === ino;
    } catch {
      return false;
    }
  };
  const found: OpenFile[] = [];
  let pipeEnds = Number.POSITIVE_INFINITY;
  for (const file of files) {
    if (file.kind === 'kqueue') pipeEnds = 0;
    else if (file.kind === 'pipe' && file.nonBlocking) pipeEnds++;
    else if (
      pipeEnds === 2 &&
      file.access === system.constants.O_RDONLY &&
      (isAt(file, '/') || isAt(file, '/dev/null'))
    ) {
      found.push(file);
      pipeEnds++;
    }
  }
  return found;
}

/**
 * Node marks the low descriptors that it inherits close-on-exec, like its own, so they are told apart by kind. Until it
 * opens a file or a standard stream, its own are event queues, whole pipes and placeholders, and the first is a queue.
 */
export function inheritedDescriptors(system: System, isKqueue: IsKqueue = () => true): number[] {
  const files = openFiles(system, isKqueue);
  const firstOwn = files.find(isQueue)?.fd ?? 0;
  const pipes = files.filter(({ fd, kind }) => fd > firstOwn && kind === 'pipe');
  const ownPipes = pipes.some(({ ino }) => ino === 0) ? libuvPipes(pipes) : wholePipes(system, pipes);
  const own = new Set([...files.filter(isQueue), ...ownPipes, ...placeholders(system, files)]);
  // No fork keeps a kqueue, so Bun does not mark its own, and a child could not be given it.
  return files.filter((file) => file.kind !== 'kqueue' && !(file.closesOnExec && own.has(file))).map(({ fd }) => fd);
}
