import type { OutputRules, Runtime } from '@ptykit/api';
import {
  afterEachWatch,
  continueAfterHangup,
  createRuntimeFrom,
  failure,
  hasCode,
  readForegroundGroup,
  retryingWrites,
  type System,
  type SystemIo,
  setNonBlocking,
} from '@ptykit/sys';
import { noticingDeadFiles } from './dead-file';
import { createSessions } from './sessions';
import { restoringOnFailure } from './start';
import { isCharacterDevice, isManager } from './subsidiary';
import type { Traits } from './systems';
import { countUnsentOutput, keepUnsentOutput } from './unsent-output';
import { watchWithTimer } from './watch-revoke';

function outputRules(system: System, io: SystemIo, traits: Traits): OutputRules {
  return {
    ...traits.output,
    slowExit: {
      hasBegun: (pid) => io.isExiting?.(pid) ?? null,
      hasUnsentOutput: (manager) => countUnsentOutput(system, manager) > 0,
      restartOutput(manager) {
        try {
          system.ioctl(manager, system.constants.TIOCSTART ?? 0, 0);
        } catch {
          // The exit has got through meanwhile, and closed the terminal.
        }
      },
    },
  };
}

/** kqueue refuses it, and poll(2) would report it as invalid without end. */
function refuseOwnTerminal(system: System, fd: number): void {
  if (system.fstat(fd).rdev !== system.stat('/dev/tty').rdev) return;
  const message = 'macOS cannot watch /dev/tty: open the terminal by its own name, which tty(1) prints';
  throw failure('ENOTSUP', message, { syscall: 'kevent', path: '/dev/tty' });
}

/** Of what a stream can be given, which is either end, a pipe or a socket. */
function isSubsidiary(system: System, traits: Traits, fd: number): boolean {
  return isCharacterDevice(system, fd) && !isManager(system, traits, fd);
}

export function createRuntime(system: System, io: SystemIo, traits: Traits): Runtime {
  const sessions = createSessions(io, traits);
  const common = createRuntimeFrom(system, io, {
    mechanism: traits.mechanism,
    // Zero at the end. A subsidiary whose manager has gone can also say EIO or ENXIO.
    endOfReading: ['zero', 'EIO', 'ENXIO'],
    // A revoked descriptor can say EBADF, though it is open. A socket whose other end closes during the write says
    // ENOTCONN (`uipc_send` in uipc_usrreq.c).
    endOfWriting: ['EIO', 'ENXIO', 'EBADF', 'ENOTCONN'],
    // Opening a terminal never makes it the controlling one here.
    acquireRequest: system.constants.TIOCSCTTY,
    groupListLeadsWithGid: true,
    // Where a hold would cost the child its output, so would the moment between its exec and our close.
    handOver: !traits.output.holdSubsidiary,
    output: outputRules(system, io, traits),
    foregroundGroup: (manager, session) => {
      const id = readForegroundGroup(system, manager, traits.noGroup);
      if (id === null || session === undefined || id === session || io.sessionOf?.(id) === session) return id;
      // On macOS a terminal holds on to a group whose members have all ended, and names it (TIOCSPGRP, in tty.c).
      // Its id stays taken meanwhile, so it is safe to believe where a sandbox hides the processes.
      const members = sessions.sessionMembers(session);
      return members?.length && members.every(({ group }) => group !== id) ? null : id;
    },
    // The first command of a pipeline leads the group, and can end before the rest.
    groupName: (group) => io.processName(group) ?? sessions.groupMembers(group)[0]?.name ?? '',
    sessionMembers: sessions.sessionMembers,
    listSessions: sessions.listSessions,
    workingDirectory: (pid) => io.processDirectory?.(pid) ?? null,
  });
  const plain = traits.revokeLeavesDeadFile ? noticingDeadFiles(system, common) : common;
  const start = restoringOnFailure(system, io, traits, plain.start);
  const runtime: Runtime = {
    ...plain,
    hasExitingMember: (group) => io.hasExitingMember?.(group) ?? false,
    start(request, onExit) {
      const child = start(request, onExit);
      sessions.onStart(child.pid);
      return child;
    },
    // ttymodem in tty.c, and FreeBSD's ttydisc_modem, send no SIGCONT.
    completeHangup: (leader) => continueAfterHangup(io, leader),
    watch(fd, onReady) {
      if (!traits.watchesOwnTerminal) refuseOwnTerminal(system, fd);
      if (traits.revokeWakes === 'kqueue' || !isSubsidiary(system, traits, fd)) return plain.watch(fd, onReady);
      if (traits.revokeWakes === 'nothing') return watchWithTimer(plain, fd, onReady);
      setNonBlocking(system, fd);
      return io.watch(fd, onReady, 'poll');
    },
    kill(pid, signal) {
      sessions.beforeSignal();
      try {
        return plain.kill(pid, signal);
      } catch (error) {
        // macOS also says this of a group whose members have all begun to exit.
        if (pid < 0 && hasCode(error, 'EPERM') && sessions.hasEnded(-pid)) return false;
        throw error;
      }
    },
  };
  const writing = traits.flushWakesWriter ? runtime : retryingWrites(runtime);
  return afterEachWatch(writing, (fd) => keepUnsentOutput(system, io, traits, fd));
}
