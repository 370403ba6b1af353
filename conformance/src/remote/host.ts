import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { type System, type SystemIo, setNonBlocking } from '@ptykit/sys';
import { checked, checkedValue } from '@ptykit/sys/dist/addon-system.js';
import { succeedsUnless } from '../harness/expect';
import type { Host, Shell } from '../harness/host';
import type { AgentCalls } from './calls';

function readToEnd(system: System, io: SystemIo, fd: number): Promise<string> {
  setNonBlocking(system, fd);
  const buffer = Buffer.alloc(4096);
  let text = '';
  return new Promise((resolve) => {
    const onReadable = (): void => {
      const { count, stop } = io.read(fd, buffer, true);
      text += buffer.toString('latin1', 0, count);
      if (stop === 'more' || stop === 'EAGAIN') return;
      watcher.stop();
      system.close(fd);
      resolve(text);
    };
    const watcher = io.watch(fd, onReadable, 'loop');
    watcher.setInterest(1);
  });
}

function startShell(agent: AgentCalls, system: System, io: SystemIo, script: string, argument: string): Shell {
  const [pid, fd] = checkedValue(agent.startShell(script, argument), 'fork');
  let status: number | undefined;
  const output = readToEnd(system, io, fd).then(async (text) => {
    for (status = agent.reap(pid, false); status === undefined; status = agent.reap(pid, false)) await delay(2);
    if (status !== 0) throw new Error(`The shell that ran ${JSON.stringify(script)} ended with status ${status}.`);
    return text;
  });
  return { output, kill: () => void (status === undefined && io.kill(pid, constants.signals.SIGKILL)) };
}

export function remoteHost(agent: AgentCalls, system: System): Host {
  const io = system.io as SystemIo;
  return {
    getpid: agent.getpid,
    getuid: agent.getuid,
    geteuid: agent.geteuid,
    seteuid: (uid) => void checked(agent.seteuid(uid), 'seteuid'),
    becomeUser: (uid, gid) => void checked(agent.becomeUser(uid, gid), 'setuid'),
    kill: (pid, signal) => io.kill(pid, signal === 0 ? 0 : constants.signals[signal]),
    startShell: (script, argument) => startShell(agent, system, io, script, argument),
    makeTemporaryFolder: (prefix) => checkedValue(agent.makeTemporaryFolder(join(tmpdir(), prefix)), 'mkdtemp'),
    removeFolder(folder) {
      for (const name of system.readDirectory(folder)) checked(agent.unlink(join(folder, name)), 'unlink', name);
      checked(agent.removeFolder(folder), 'rmdir', folder);
    },
    realPath: (path) => checkedValue(agent.realPath(path), 'realpath', path),
    exists: (path) => succeedsUnless('ENOENT', () => system.stat(path)),
    readFile: (path) => system.readFile(path).toString('latin1'),
    writeFile: (path, text) => void checked(agent.writeFile(path, Buffer.from(text, 'latin1')), 'write', path),
    makeFifo: (path) => void checked(agent.makeFifo(path), 'mkfifo', path),
    freeDescriptors: (limit) => checkedValue(agent.freeDescriptors(limit), 'open', '/dev/null'),
  };
}
