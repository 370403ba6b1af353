import { execFile, execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { System } from '@ptykit/sys';
import { succeedsUnless } from './expect';
import { Skip } from './skip';

export interface Shell {
  /** All that it printed. Rejects unless its status is 0. */
  readonly output: Promise<string>;
  kill(): void;
}

/** The process that makes ptykit's calls, and its files: this one, or an agent's worker. Strings are bytes. */
export interface Host {
  getpid(): number;
  getuid(): number;
  geteuid(): number;
  seteuid(uid: number): void;
  /** For good, and with no other group. */
  becomeUser(uid: number, gid: number): void;
  kill(pid: number, signal: NodeJS.Signals | 0): void;
  /** `sh -c`, with `argument` as `$1`. It starts without ptykit, in the host's own session. */
  startShell(script: string, argument: string): Shell;
  makeTemporaryFolder(prefix: string): string;
  /** With the files in it. */
  removeFolder(folder: string): void;
  realPath(path: string): string;
  exists(path: string): boolean;
  readFile(path: string): string;
  writeFile(path: string, text: string): void;
  makeFifo(path: string): void;
  /** The lowest unused descriptors. */
  freeDescriptors(limit: number): number[];
}

/** Node.js 20 refuses when it is linked to a shared libuv, as some distributions build it. */
function changeUser(change: () => void): void {
  if (succeedsUnless('ERR_INVALID_STATE', change)) return;
  throw new Skip('needs a change of user, which this runtime refuses');
}

function startShell(script: string, argument: string): Shell {
  let kill = (): void => {};
  const output = new Promise<string>((resolve, reject) => {
    const done = (error: Error | null, text: string): void => (error ? reject(error) : resolve(text));
    const shell = execFile('sh', ['-c', script, 'sh', argument], { encoding: 'latin1' }, done);
    kill = () => void shell.kill('SIGKILL');
  });
  return { output, kill };
}

/** Opening them is the one way to find them that needs no /proc and no fcntl. */
function freeDescriptors(files: Pick<System, 'open' | 'close'>, limit: number): number[] {
  const free: number[] = [];
  try {
    succeedsUnless('EMFILE', () => {
      while (free.length < limit) free.push(files.open('/dev/null', fs.constants.O_RDONLY));
    });
  } finally {
    for (const fd of free) files.close(fd);
  }
  return free;
}

export function localHost(files: Pick<System, 'open' | 'close'>): Host {
  return {
    getpid: () => process.pid,
    getuid: () => process.getuid?.() ?? -1,
    geteuid: () => process.geteuid?.() ?? -1,
    seteuid(uid) {
      if (process.seteuid === undefined) throw new Skip('needs process.seteuid, which this runtime lacks');
      changeUser(() => process.seteuid?.(uid));
    },
    becomeUser(uid, gid) {
      changeUser(() => process.setgroups?.([gid]));
      process.setgid?.(gid);
      process.setuid?.(uid);
      if (process.getuid?.() !== uid) throw new Skip('needs process.setuid, which this runtime lacks');
    },
    kill: (pid, signal) => void process.kill(pid, signal),
    startShell,
    makeTemporaryFolder: (prefix) => fs.mkdtempSync(join(tmpdir(), prefix)),
    removeFolder: (folder) => fs.rmSync(folder, { recursive: true }),
    realPath: (path) => fs.realpathSync(path),
    exists: fs.existsSync,
    readFile: (path) => fs.readFileSync(path, 'latin1'),
    writeFile: (path, text) => fs.writeFileSync(path, text, 'latin1'),
    makeFifo: (path) => void execFileSync('mkfifo', [path]),
    freeDescriptors: (limit) => freeDescriptors(files, limit),
  };
}
