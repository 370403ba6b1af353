import { basename } from 'node:path';
import { type FileStatus, type System, systemError } from '@ptykit/sys';
import type { Line } from './line';
import type { Lines } from './lines';
import type { Machine } from './machine';
import { type ProcessStatus, statusOf } from './processes';

type Files = Pick<System, 'stat' | 'fstat' | 'chmod' | 'chown' | 'readFile' | 'readLink' | 'readDirectory'>;

/** The start of illumos's 64-bit psinfo_t. A zombie has no threads. */
function psinfoOf({ pid, parent, group, session, name, zombie }: ProcessStatus): Buffer {
  const psinfo = Buffer.alloc(152);
  psinfo.set(new Uint8Array(Int32Array.of(0, zombie ? 0 : 1, pid, parent, group, session).buffer));
  psinfo.write(name, 136);
  return psinfo;
}

/** illumos's 64-bit struct sigaction for each signal, with a handler wherever Linux's status shows one. */
function actionsOf(status: string): Buffer {
  const mask = (name: string): bigint => BigInt(`0x${new RegExp(`${name}:\\s*(\\w+)`).exec(status)?.[1] ?? 0}`);
  const handled = mask('SigIgn') | mask('SigCgt');
  const actions = Buffer.alloc(64 * 32);
  for (let index = 0; index < 64; index++) actions.writeBigUInt64LE((handled >> BigInt(index)) & 1n, index * 32 + 8);
  return actions;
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
      const line = handle?.end === 'subsidiary' ? handle.line : undefined;
      if (facts.statAfterHangup && line?.managerIsOpen === false) throw systemError(facts.statAfterHangup, 'fstat');
      return withNode(linux.fstat(fd), line);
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
      const [, pid, file] = /^\/proc\/(\d+)\/(psinfo|sigact)$/.exec(path) ?? [];
      const status = facts.streams && pid !== undefined ? statusOf(machine, pid) : undefined;
      if (status === undefined) throw systemError('ENOENT', 'read', path);
      return file === 'psinfo' ? psinfoOf(status) : actionsOf(linux.readFile(`/proc/${pid}/status`).toString());
    },
    readLink(path) {
      const [, pid] = /^\/proc\/(\d+)\/path\/cwd$/.exec(path) ?? [];
      const target = facts.streams && pid !== undefined ? linux.readLink?.(`/proc/${pid}/cwd`) : undefined;
      if (target === undefined) throw systemError('ENOENT', 'readlink', path);
      return target;
    },
    readDirectory: (path) =>
      path === '/dev/pts' ? lines.names.map((name) => basename(name)) : linux.readDirectory(path),
  };
}
