import { type SystemIo, systemError } from '@ptykit/sys';
import { processName } from './files';
import type { Lines } from './lines';
import type { Machine } from './machine';
import { type ReadinessRule, SimulatedWatcher } from './watcher';

/** Reads, writes, readiness and children. The children are real, and their exits are reported in simulated time. */
export function createIo(machine: Machine, lines: Lines): SystemIo {
  const { abi, linux, linuxIo } = machine;
  /** Reaped on Linux, so their pids are free there, but still exiting here. */
  const exiting = new Set<number>();

  const spawn: SystemIo['spawn'] = (request, onExit) => {
    const line = lines.liveHandle(request.terminal, 'ioctl')?.line;
    const acquires = request.acquireRequest !== undefined;
    if (line === undefined || (acquires && request.acquireRequest !== abi.constants.TIOCSCTTY)) {
      throw systemError('ENOTTY', 'ioctl');
    }
    const acquireRequest = acquires ? linux.constants.TIOCSCTTY : undefined;
    const child = linuxIo.spawn({ ...request, acquireRequest }, (code, signal) => {
      exiting.add(child.pid);
      // Two turns, so that a reader can meet the end of the output before it hears of the exit.
      const report = (): void => {
        exiting.delete(child.pid);
        onExit(code, signal);
      };
      line.onLeaderExit(() => setImmediate(() => setImmediate(report)));
    });
    line.hasLeader = true;
    if (request.uid !== undefined) line.node.uid = request.uid;
    return child;
  };

  return {
    ...linuxIo,
    spawn,
    kill(pid, signal) {
      if (!exiting.has(Math.abs(pid))) linuxIo.kill(pid, signal);
    },
    processName: (pid) => (machine.facts.streams ? undefined : processName(machine, pid)),
    watch(fd, onReady, mechanism) {
      const handle = lines.handle(fd);
      if (handle === undefined) return linuxIo.watch(fd, onReady, mechanism);
      const rule = (): ReadinessRule => {
        if (handle.end === 'manager') return handle.line.managerReadiness(mechanism);
        return handle.revoked ? 'ready' : 'real';
      };
      const watchReal = (report: typeof onReady) => (handle.revoked ? undefined : linuxIo.watch(fd, report, mechanism));
      handle.watcher = new SimulatedWatcher(watchReal, rule, onReady);
      return handle.watcher;
    },
    read(fd, into, exhaust) {
      const handle = lines.handle(fd);
      return handle?.end === 'manager' ? handle.line.readManager(into, exhaust) : linuxIo.read(fd, into, exhaust);
    },
    write(fd, bytes) {
      const handle = lines.handle(fd);
      return handle?.end === 'manager' ? handle.line.writeManager(bytes) : linuxIo.write(fd, bytes);
    },
    hungUp(fd) {
      const handle = lines.handle(fd);
      return handle?.end === 'manager' ? handle.line.managerIsHungUp : (handle?.revoked ?? linuxIo.hungUp(fd));
    },
    closeInBackground(fd, done) {
      const handle = lines.handle(fd);
      if (handle?.end === 'subsidiary') {
        lines.forget(fd);
        handle.line.closeInBackground(handle, () => setImmediate(done));
      } else {
        lines.close(fd);
        setImmediate(done);
      }
    },
  };
}
