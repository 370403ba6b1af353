import { basename } from 'node:path';
import { type FileStatus, type System, systemError } from '@ptykit/sys';
import type { Line } from './line';
import type { Lines } from './lines';
import type { Machine } from './machine';

type Files = Pick<System, 'stat' | 'fstat' | 'chmod' | 'chown' | 'readFile' | 'readDirectory'>;

/** Where pr_fname is in illumos's 64-bit psinfo_t, and its size. */
const PSINFO_NAME = 136;
const PSINFO_NAME_SIZE = 16;

export function processName({ linux }: Machine, pid: number | string): string | undefined {
  try {
    return /\((.*)\)/s.exec(linux.readFile(`/proc/${pid}/stat`).toString())?.[1];
  } catch {
    return undefined;
  }
}

function withNode(status: FileStatus, line: Line | undefined): FileStatus {
  if (line === undefined) return status;
  const { uid, gid, mode } = line.node;
  const { dev, ino, rdev } = status;
  return { dev, ino, rdev, uid, gid, mode: (status.mode & ~0o7777) | mode };
}

/** The file system, with the simulated device nodes in it and Linux's /proc out of it. */
export function createFiles(machine: Machine, lines: Lines): Files {
  const { linux, facts } = machine;
  return {
    stat: (path) => withNode(linux.stat(path), lines.named(path)),
    fstat(fd) {
      const handle = lines.liveHandle(fd, 'fstat');
      return withNode(linux.fstat(fd), handle?.end === 'subsidiary' ? handle.line : undefined);
    },
    chmod(path, mode) {
      const line = lines.named(path);
      if (line === undefined) linux.chmod(path, mode);
      else line.node.chmod(mode);
    },
    chown(path, uid, gid) {
      const line = lines.named(path);
      if (line === undefined) linux.chown(path, uid, gid);
      else line.node.chown(uid, gid);
    },
    readFile(path) {
      if (!path.startsWith('/proc/')) return linux.readFile(path);
      const [, pid] = /^\/proc\/(\d+)\/psinfo$/.exec(path) ?? [];
      const name = facts.streams && pid !== undefined ? processName(machine, pid) : undefined;
      if (name === undefined) throw systemError('ENOENT', 'read', path);
      const psinfo = Buffer.alloc(PSINFO_NAME + PSINFO_NAME_SIZE);
      psinfo.write(name, PSINFO_NAME);
      return psinfo;
    },
    readDirectory: (path) =>
      path === '/dev/pts' ? lines.names.map((name) => basename(name)) : linux.readDirectory(path),
  };
}
