import {
  chmodSync,
  chownSync,
  closeSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  readSync,
  statSync,
} from 'node:fs';
import { codeOf } from '@ptykit/api';
import { systemError } from './errors';
import type { System } from './system';

export function nodeCall<Result>(syscall: string, path: string | undefined, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    const code = codeOf(error);
    throw code === undefined ? error : systemError(code, syscall, path);
  }
}

/** Deno's fstat refuses a descriptor that Deno did not open. */
const statDescriptor =
  process.versions.deno === undefined ? (fd: number) => fstatSync(fd) : (fd: number) => statSync(`/dev/fd/${fd}`);

function readAt(path: string, position: number, length: number): Buffer {
  const fd = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(fd, bytes, 0, length, position));
  } finally {
    closeSync(fd);
  }
}

type NodeCalls = Pick<
  System,
  'fstat' | 'stat' | 'chown' | 'chmod' | 'readFile' | 'readAt' | 'readLink' | 'readDirectory' | 'getuid'
>;

/** The calls that Node makes itself, which spares the ffi driver a `struct stat` for each system and CPU. */
export const nodeCalls: NodeCalls = {
  fstat: (fd) => nodeCall('fstat', undefined, () => statDescriptor(fd)),
  stat: (path) => nodeCall('stat', path, () => statSync(path)),
  chown: (path, uid, gid) => nodeCall('chown', path, () => chownSync(path, uid, gid)),
  chmod: (path, mode) => nodeCall('chmod', path, () => chmodSync(path, mode)),
  readFile: (path) => nodeCall('read', path, () => readFileSync(path)),
  readAt: (path, position, length) => nodeCall('read', path, () => readAt(path, position, length)),
  readLink: (path) => nodeCall('readlink', path, () => readlinkSync(path)),
  readDirectory: (path) => nodeCall('scandir', path, () => readdirSync(path)),
  getuid: () => process.getuid?.() ?? -1,
};
