import * as fs from 'node:fs';
import { codeOf } from '@ptykit/api';
import { type FileStatus, type RawTransfer, type System, type SystemIo, setNonBlocking } from '@ptykit/sys';
import { type Host, localHost } from './host';
import { Skip } from './skip';

export interface DescriptorFlags {
  access: number;
  nonBlocking: boolean;
  closeOnExec: boolean;
}

/** The ordinary calls with which cases observe a terminal. They go around the backend, and to the same kernel. */
export interface Os extends Host {
  open(path: string, flags: number): number;
  close(fd: number): void;
  /** One read(2), which does not block. */
  read(fd: number, into: Uint8Array): RawTransfer;
  write(fd: number, bytes: Uint8Array): RawTransfer;
  flags(fd: number): DescriptorFlags;
  setNonBlocking(fd: number): void;
  /** Makes a subsidiary the controlling terminal of a host that leads a session. */
  acquire(fd: number): void;
  stat(path: string): FileStatus;
  chmod(path: string, mode: number): void;
  chown(path: string, uid: number, gid: number): void;
  groupId(name: string): number | undefined;
}

function transfer(call: () => number): RawTransfer {
  try {
    const count = call();
    return { count, stop: count === 0 ? 'zero' : 'more' };
  } catch (error) {
    return { count: 0, stop: codeOf(error) ?? 'unknown' };
  }
}

function unavailable(what: string): () => never {
  return () => {
    throw new Skip(`needs ${what}`);
  };
}

const nodeFiles: Pick<Os, 'open' | 'close'> = { open: (path, flags) => fs.openSync(path, flags), close: fs.closeSync };

/** For a system that ptykit has no driver for. Its reads do block, so a deadline cannot end them. */
export const nodeOs: Os = {
  ...nodeFiles,
  ...localHost(nodeFiles),
  read: (fd, into) => transfer(() => fs.readSync(fd, into, 0, into.length, null)),
  write: (fd, bytes) => transfer(() => fs.writeSync(fd, bytes)),
  flags: unavailable('fcntl, and no ptykit driver loads here'),
  setNonBlocking: unavailable('fcntl, and no ptykit driver loads here'),
  acquire: unavailable('ioctl, and no ptykit driver loads here'),
  stat: (path) => fs.statSync(path),
  chmod: fs.chmodSync,
  chown: fs.chownSync,
  groupId: unavailable('getgrnam, and no ptykit driver loads here'),
};

/** Deno's fs refuses a descriptor that it did not open itself. */
function fsTransfers(system: System): Pick<Os, 'read' | 'write'> {
  const fd = system.open('/dev/null', system.constants.O_RDONLY);
  const { stop } = nodeOs.read(fd, new Uint8Array(1));
  system.close(fd);
  if (stop === 'zero') return nodeOs;
  const refuse = unavailable('the addon, since this runtime cannot read or write a descriptor from native code');
  return { read: refuse, write: refuse };
}

function addonTransfers(io: SystemIo): Pick<Os, 'read' | 'write'> {
  return {
    // After more than 64 bytes the addon reads again, which would join two lines or swallow an end of file.
    read: (fd, into) => io.read(fd, into.subarray(0, 64), false),
    write: (fd, bytes) => io.write(fd, bytes),
  };
}

export function osOver(system: System, host: Host = localHost(system)): Os {
  const { F_GETFD, F_GETFL, F_SETFL, FD_CLOEXEC, O_NONBLOCK, O_CLOEXEC } = system.constants;
  const { read, write } = system.io === undefined ? fsTransfers(system) : addonTransfers(system.io);

  function withoutBlocking(fd: number, call: () => RawTransfer): RawTransfer {
    let before: number;
    try {
      before = system.fcntl(fd, F_GETFL, 0);
      setNonBlocking(system, fd);
    } catch {
      // Some systems refuse to tell or change the flags of a dead terminal, and nothing blocks on one of those.
      return call();
    }
    try {
      return call();
    } finally {
      transfer(() => system.fcntl(fd, F_SETFL, before));
    }
  }

  return {
    ...host,
    open: (path, flags) => system.open(path, flags | O_CLOEXEC),
    close: (fd) => system.close(fd),
    read: (fd, into) => withoutBlocking(fd, () => read(fd, into)),
    write: (fd, bytes) => withoutBlocking(fd, () => write(fd, bytes)),
    flags(fd) {
      const status = system.fcntl(fd, F_GETFL, 0);
      const closeOnExec = (system.fcntl(fd, F_GETFD, 0) & FD_CLOEXEC) !== 0;
      return { access: status & 3, nonBlocking: (status & O_NONBLOCK) !== 0, closeOnExec };
    },
    setNonBlocking: (fd) => setNonBlocking(system, fd),
    acquire: (fd) => void system.ioctl(fd, system.constants.TIOCSCTTY, 0),
    stat: (path) => system.stat(path),
    chmod: (path, mode) => system.chmod(path, mode),
    chown: (path, uid, gid) => system.chown(path, uid, gid),
    groupId: (name) => system.groupId(name),
  };
}
