import { type OnExit, PtyError } from '@ptykit/api';
import { type ListedProcess, type SpawnedChild, type SpawnRequest, type SystemIo, systemError } from '@ptykit/sys';
import type { Handle } from './line';
import type { Lines } from './lines';
import type { Machine } from './machine';
import { livingProcesses, statusOf } from './processes';
import { setImmediate, setTimeout } from './timers';

type Children = Pick<
  SystemIo,
  'spawn' | 'kill' | 'processName' | 'sessionMembers' | 'groupMembers' | 'listProcesses' | 'isExiting'
>;

/** How long a hostile schedule lets a child run ahead of its parent, and how late it reports an exit. */
const HEAD_START_MS = 10;
const LATEST_EXIT_MS = 20;
/** The steps of a start that come before the child has the terminal. */
const BEFORE_ACQUIRING = ['vfork', 'pipe', 'setsid', 'ioctl'];

/** The children are real. What their exits do to the terminal, and when the parent hears of them, is simulated. */
export function createChildren(machine: Machine, lines: Lines): Children {
  const { abi, facts, linux, linuxIo, schedule } = machine;
  const hasEnded = (pid: number): boolean => statusOf(machine, pid)?.zombie ?? true;

  function endsWithinHeadStart(pid: number): boolean {
    const never = new Int32Array(new SharedArrayBuffer(4));
    for (let left = HEAD_START_MS; left > 0 && !hasEnded(pid); ) {
      Atomics.wait(never, 0, 0, 1);
      // Time spent waiting for a CPU hardly counts, so that a busy machine does not soften the schedule.
      left -= statusOf(machine, pid)?.sleeping ? 1 : 0.02;
    }
    return hasEnded(pid);
  }

  function later(report: () => void): void {
    if (schedule.takes('lateExit')) setTimeout(report, schedule.below(LATEST_EXIT_MS));
    // Two turns, so that a reader can meet the end of the output before it hears of the exit.
    else setImmediate(() => setImmediate(report));
  }

  function startOnLinux(handle: Handle, request: SpawnRequest, onExit: OnExit): SpawnedChild {
    const acquireRequest = request.acquireRequest === undefined ? undefined : linux.constants.TIOCSCTTY;
    try {
      return linuxIo.spawn({ ...request, acquireRequest }, onExit);
    } catch (error) {
      const isTaken = error instanceof PtyError && error.code === 'EPERM' && error.syscall === 'ioctl';
      if (isTaken && facts.terminalTaken !== undefined) throw systemError(facts.terminalTaken, 'ioctl');
      // A child that fails to exec is a session leader that exits.
      const hadTerminal = error instanceof PtyError && !BEFORE_ACQUIRING.includes(error.syscall ?? '');
      if (hadTerminal && facts.exitWhileOpen !== 'leaves') handle.line.revoke();
      throw error;
    }
  }

  function spawn(request: SpawnRequest, onExit: OnExit): SpawnedChild {
    const handle = lines.liveHandle(request.terminal, 'ioctl');
    const { acquireRequest = abi.constants.TIOCSCTTY } = request;
    if (handle === undefined || acquireRequest !== abi.constants.TIOCSCTTY) throw systemError('ENOTTY', 'ioctl');
    const { line } = handle;

    let terminalLetGo: Promise<void> | undefined;
    const exit = (): Promise<void> => {
      terminalLetGo ??= new Promise((resolve) => line.onLeaderExit(resolve));
      return terminalLetGo;
    };
    const child = startOnLinux(handle, request, (code, signal) => {
      // It is still exiting here, so its id stays taken.
      const release = child.retain?.();
      const report = (): void => {
        try {
          onExit(code, signal);
        } finally {
          release?.();
        }
      };
      exit().then(() => later(report));
    });
    line.leader = child.pid;
    if (request.handOver) line.giveAway(handle);
    if (request.uid !== undefined) line.node.uid = request.uid;
    if (schedule.takes('childFirst') && endsWithinHeadStart(child.pid)) exit();
    return child;
  }

  function kill(pid: number, signal: number): void {
    linuxIo.kill(pid, signal);
    if (pid > 0 || facts.killOfEndedGroup === undefined || !hasEnded(-pid)) return;
    if (livingProcesses(machine).every(({ group }) => group !== -pid))
      throw systemError(facts.killOfEndedGroup, 'kill');
  }

  function listProcesses(): ListedProcess[] {
    const living = livingProcesses(machine);
    const pids = new Set(living.map(({ pid }) => pid));
    return living.map((status) =>
      facts.forgetsSessions && !pids.has(status.session) ? { ...status, session: 0 } : status,
    );
  }

  // illumos answers through /proc.
  if (facts.streams) return { spawn, kill, processName: () => undefined };
  return {
    spawn,
    kill,
    isExiting: hasEnded,
    processName: (pid) => (hasEnded(pid) ? undefined : statusOf(machine, pid)?.name),
    listProcesses,
    groupMembers: (id) => listProcesses().filter(({ group }) => group === id),
    sessionMembers: (id) =>
      listProcesses()
        .filter(({ session, group }) => session === id || group === id)
        .map(({ pid, parent, group, name }) => ({ pid, parent, group, name })),
  };
}
