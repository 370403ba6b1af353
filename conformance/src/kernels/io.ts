import { constants } from 'node:fs';
import type { Readiness, Watcher } from '@ptykit/api';
import { type RawTransfer, type SystemIo, systemError } from '@ptykit/sys';
import { createChildren } from './children';
import { isDevTty } from './foreign-terminals';
import type { Lines } from './lines';
import type { Machine } from './machine';
import { handlesSignal } from './processes';
import { setImmediate } from './timers';
import { type Overruling, SimulatedWatcher } from './watcher';

/** No process has this many descriptors, so poll(2) answers POLLNVAL. */
const INVALID_FD = 2 ** 30;

/** Reads, writes, readiness and children. */
export function createIo(machine: Machine, lines: Lines): SystemIo {
  const { facts, linux, linuxIo, schedule } = machine;

  function watch(fd: number, onReady: (events: Readiness) => void, mechanism: 'loop' | 'poll'): Watcher {
    const handle = lines.handle(fd);
    if (handle === undefined) {
      if (facts.pollIsKqueue && isDevTty(machine, fd)) throw systemError('EINVAL', 'watch');
      return linuxIo.watch(fd, onReady, mechanism);
    }
    const overruling = (): Overruling => {
      const { end, line, revoked } = handle;
      if (end === 'subsidiary') {
        const wakes = mechanism === 'poll' ? !facts.pollMissesRevoke : facts.kqueueReportsRevoke;
        const ifRevoked = wakes ? 'ready' : 'silent';
        const rule = revoked ? ifRevoked : 'real';
        return { reading: rule, writing: rule };
      }
      return { reading: line.managerReadiness(mechanism), writing: line.input.wakeUpLost ? 'silent' : 'real' };
    };
    const watchReal = (report: typeof onReady) => (handle.revoked ? undefined : linuxIo.watch(fd, report, mechanism));
    handle.watcher = new SimulatedWatcher(schedule, watchReal, overruling, onReady);
    return handle.watcher;
  }

  function writeElsewhere(fd: number, bytes: Uint8Array): RawTransfer {
    const { count, stop } = linuxIo.write(fd, bytes);
    const isClosed = stop === 'EPIPE' || stop === 'ECONNRESET';
    const isClosedSocket = isClosed && (linux.fstat(fd).mode & constants.S_IFMT) === constants.S_IFSOCK;
    return { count, stop: (isClosedSocket && facts.writeDuringClose) || stop };
  }

  function write(fd: number, bytes: Uint8Array): RawTransfer {
    const handle = lines.handle(fd);
    if (handle?.end !== 'manager') return writeElsewhere(fd, bytes);
    if (bytes.length === 0 || !schedule.takes('fullQueue')) return handle.line.writeManager(bytes);
    const { count, stop } = handle.line.writeManager(bytes.subarray(0, schedule.below(bytes.length)));
    return { count, stop: stop === 'more' ? 'EAGAIN' : stop };
  }

  return {
    ...linuxIo,
    processDirectory(pid) {
      try {
        return linux.readLink?.(`/proc/${pid}/cwd`);
      } catch {
        return undefined;
      }
    },
    jobs: linuxIo.jobs && { ...linuxIo.jobs, handlesSignal: (pid, signal) => handlesSignal(machine, pid, signal) },
    ...createChildren(machine, lines),
    watch,
    write,
    read(fd, into, exhaust) {
      const handle = lines.handle(fd);
      if (handle?.end === 'subsidiary') handle.line.modes.noteRetyped();
      if (handle?.revoked && facts.revokeLeavesDeadFile) return { count: 0, stop: 'EBADF' };
      if (handle?.end !== 'manager') return linuxIo.read(fd, into, exhaust);
      const short = !exhaust && schedule.takes('shortRead');
      return handle.line.readManager(short ? into.subarray(0, 1 + schedule.below(64)) : into, exhaust);
    },
    hungUp(fd) {
      const handle = lines.handle(fd);
      if (handle?.end === 'manager') return handle.line.managerIsHungUp;
      if (!handle?.revoked) return linuxIo.hungUp(fd);
      if (facts.revokeLeavesDeadFile) return false;
      // It is for the addon to say what POLLNVAL means.
      return facts.pollIsKqueue ? linuxIo.hungUp(INVALID_FD) : true;
    },
    replace: (fd, source) => lines.replace(fd, source),
    // A close in the background waits for the output here too.
    closeOnceSent: () => false,
    closeInBackground(fd, done) {
      const handle = lines.handle(fd);
      if (handle?.end === 'subsidiary') {
        lines.forget(fd);
        // Under STREAMS the end of the output is said once, so the harder order is for the close to be heard of first.
        handle.line.closeInBackground(handle, () => (facts.streams ? queueMicrotask(done) : setImmediate(done)));
      } else {
        lines.close(fd);
        setImmediate(done);
      }
    },
  };
}
