import type { JobControl } from '@ptykit/api';
import type { FileStatus, System, SystemIo } from '../system';

const POLLIN = 1;
const FILE_TYPE = 0o170000;
const FIFO = 0o010000;
const ACCESS_MODE = 3;
/** Where /dev/fd lists only the standard three, as on FreeBSD, this many are tried. Shells count down from 63. */
const TRIED = 256;

interface OpenFile extends FileStatus {
  fd: number;
  closesOnExec: boolean;
  access: number;
}

function openFiles(system: System): OpenFile[] {
  const { F_GETFD, F_GETFL, FD_CLOEXEC } = system.constants;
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
    .flatMap((fd) => {
      try {
        const closesOnExec = (system.fcntl(fd, F_GETFD, 0) & FD_CLOEXEC) !== 0;
        return { ...system.fstat(fd), fd, closesOnExec, access: system.fcntl(fd, F_GETFL, 0) & ACCESS_MODE };
      } catch {
        return [];
      }
    });
}

/**
 * Node marks the low descriptors that it inherits close-on-exec, like its own, so they are told apart by kind. Until it
 * opens a file or a standard stream, its own are event queues and whole pipes, and the first of them is a queue.
 */
function inherited(system: System): number[] {
  const { O_RDONLY, O_WRONLY, O_RDWR } = system.constants;
  const files = openFiles(system);
  // epoll and eventfd have no type of file, or share one inode. A kqueue has no inode.
  const isQueue = ({ mode, ino }: OpenFile): boolean => (mode & FILE_TYPE) === 0 || ino === 0;
  const firstOwn = files.find(isQueue)?.fd ?? 0;
  const pipes = files.filter((file) => file.fd > firstOwn && (file.mode & FILE_TYPE) === FIFO && !isQueue(file));
  function areEnds(reading: OpenFile, writing: OpenFile): boolean {
    // On FreeBSD both ends read and write, and their inodes are numbered in turn.
    if (reading.access === O_RDWR && writing.access === O_RDWR) return writing.ino === reading.ino + 1;
    if (reading.access !== O_RDONLY || writing.access !== O_WRONLY) return false;
    // On macOS each end has an inode of its own, and no device, so there the ends are known by being neighbours.
    return reading.dev === 0 ? pipes.indexOf(writing) === pipes.indexOf(reading) + 1 : reading.ino === writing.ino;
  }
  const isWholePipe = (end: OpenFile): boolean =>
    pipes.includes(end) && pipes.some((other) => areEnds(end, other) || areEnds(other, end));
  // No fork keeps a kqueue, so Bun does not mark its own, and a child could not be given it.
  const isKqueue = ({ mode, ino }: OpenFile): boolean => (mode & FILE_TYPE) === FIFO && ino === 0;
  const isOwn = (file: OpenFile): boolean =>
    isKqueue(file) || (file.closesOnExec && (isQueue(file) || isWholePipe(file)));
  return files.filter((file) => !isOwn(file)).map(({ fd }) => fd);
}

export function createJobControl(
  system: System,
  { jobs }: SystemIo,
  handlesSignal: JobControl['handlesSignal'] | undefined,
): JobControl | undefined {
  const { poll } = system;
  if (jobs === undefined || poll === undefined) return undefined;
  return {
    inForeground: (fd) => jobs.inForeground(fd) ?? null,
    hasInput: (fd) => (poll(fd, POLLIN) & POLLIN) !== 0,
    hasStopped: (pid) => jobs.hasStopped(pid),
    handlesSignal: handlesSignal ?? ((pid, signal) => jobs.handlesSignal(pid, signal)),
    inherited: () => inherited(system),
  };
}
