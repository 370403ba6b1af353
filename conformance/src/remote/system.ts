// The target's `System`: ptykit's own addon driver, over an agent in place of the addon.
import type { System } from '@ptykit/sys';
import { type Addon, checked, checkedValue, createAddonSystem } from '@ptykit/sys/dist/addon-system.js';
import type { AgentCalls, FrontCalls } from './calls';
import type { Description } from './description';
import type { Numbering } from './numbering';

const SIGNALLED = 256;
/** Why a loop of reads or writes stopped is one byte. These are not errnos, and the last stands for any that is larger. */
const [BY_CHOICE, READ_ZERO, LARGEST_ERRNO] = [0, 255, 254];
/** A terminal takes a few KiB at a time, and the rest of a large write would cross the line again and again. */
const WRITE_PIECE = 4096;

/** The calls that have a signal or an errno inside an argument or a result. */
function renumbered(agent: AgentCalls, numbering: Numbering): Partial<Addon> {
  const status = (result: number | undefined): number | undefined =>
    result !== undefined && result >= SIGNALLED ? SIGNALLED + numbering.signalHere(result - SIGNALLED) : result;
  const transfer = (outcome: number): number => {
    const stop = outcome % 256;
    if (stop === BY_CHOICE || stop === READ_ZERO) return outcome;
    return outcome - stop + Math.min(numbering.errnoHere(stop), LARGEST_ERRNO);
  };
  return {
    kill: (pid, signal) => agent.kill(pid, numbering.signalThere(signal)),
    handlesSignal: (pid, signal) => agent.handlesSignal(pid, numbering.signalThere(signal)),
    reap: (pid, block) => status(agent.reap(pid, block)),
    peekExit: (pid) => status(agent.peekExit(pid)),
    read: (fd, into, exhaust) => transfer(agent.read(fd, into, exhaust)),
    write(fd, from) {
      let outcome = 0;
      for (let at = 0; at < from.length && outcome % 256 === BY_CHOICE; at += WRITE_PIECE) {
        outcome += agent.write(fd, from.subarray(at, at + WRITE_PIECE));
      }
      return transfer(outcome);
    },
    spawn(plan) {
      const result = agent.spawn(plan);
      return typeof result === 'number' ? result : [result[0], numbering.errnoHere(result[1])];
    },
  };
}

export function remoteSystem(agent: AgentCalls, front: FrontCalls, target: Description, numbering: Numbering): System {
  const { constants, termios } = target;
  const addon: Addon = { ...agent, ...front, ...renumbered(agent, numbering), constants, termios };
  // The agent has no pool of threads to fall back on.
  const system = createAddonSystem(addon, target.system, (fd, done) => {
    agent.close(fd);
    setImmediate(done);
  });
  const pid = agent.getpid();
  return {
    ...system,
    chown: (path, uid, gid) => void checked(agent.chown(path, uid, gid), 'chown', path),
    chmod: (path, mode) => void checked(agent.chmod(path, mode), 'chmod', path),
    readFile: (path) => checkedValue(agent.readFile(path), 'read', path),
    readAt(path, position, length) {
      const bytes = Buffer.alloc(length);
      return bytes.subarray(0, checked(agent.readAt(path, position, bytes), 'read', path));
    },
    readLink: (path) => checkedValue(agent.readLink(path), 'readlink', path),
    readDirectory: (path) => checkedValue(agent.readDirectory(path), 'scandir', path),
    getuid: agent.getuid,
    getpid: () => pid,
    io: system.io && { ...system.io, geteuid: agent.geteuid, getegid: agent.getegid },
  };
}
