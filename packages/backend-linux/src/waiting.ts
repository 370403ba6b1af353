// Whether a job is blocked until its terminal has input, from the system call that each of its threads is in.
import { endianness } from 'node:os';
import type { ProcessEntry, PtyError } from '@ptykit/api';
import { type FileStatus, hasCode, type System, type SystemIo, setNonBlocking } from '@ptykit/sys';

type Call = 'read' | 'select' | 'poll' | 'epoll' | 'restart' | 'opaque';
/** `null` is "cannot tell". */
type Verdict = boolean | null;

// Each `read` has its descriptor first: read, readv, preadv2 and splice. What io_uring waits for does not show.
// biome-ignore format: a table
const X64: Readonly<Record<number, Call>> = {
  0: 'read', 19: 'read', 327: 'read', 275: 'read', 23: 'select', 270: 'select', 7: 'poll', 271: 'poll',
  232: 'epoll', 281: 'epoll', 441: 'epoll', 219: 'restart', 426: 'opaque',
};
// biome-ignore format: a table
const GENERIC: Readonly<Record<number, Call>> = {
  63: 'read', 65: 'read', 286: 'read', 76: 'read', 72: 'select', 73: 'poll', 22: 'epoll', 441: 'epoll',
  128: 'restart', 426: 'opaque',
};
type Calls = typeof X64;
/** By the kernel's number for read or pread64. */
const CALLS_OF_READ: Readonly<Record<number, Calls>> = { 0: X64, 17: X64, 63: GENERIC, 67: GENERIC };
const CALLS_OF_CPU: Readonly<Record<string, Calls>> = {
  x64: X64,
  arm64: GENERIC,
  riscv64: GENERIC,
  loong64: GENERIC,
};

/** /dev/tty, which is this terminal for every process of its session. */
const CONTROLLING_TERMINAL = 5 << 8;
/** POLLIN and POLLRDNORM, which epoll shares. */
const INPUT_EVENTS = 0x41;
const POLLIN = 1;
const POLLFD_SIZE = 8;
/** The kernel's own limits on descriptors, by default, and on epoll sets within sets. */
const MOST_DESCRIPTORS = 1 << 20;
const DEEPEST_EPOLL = 5;
const FIRST_ADDRESS = 4096;
/** FUTEX_WAIT_BITSET and FUTEX_WAIT, with the private and real-time flags. */
const FUTEX_WAITS = [9, 128, 137, 265, 393];

/** Under an emulator the kernel's CPU is not ours. A thread that reads its own call finds the kernel's number for a read. */
function callsOfKernel(system: System): Calls | undefined {
  try {
    return CALLS_OF_READ[Number.parseInt(system.readFile('/proc/thread-self/syscall').toString(), 10)];
  } catch {
    // A host that has changed its user may not read this file.
    return CALLS_OF_CPU[process.arch];
  }
}

function anyOf<Item>(items: Iterable<Item>, ask: (item: Item) => Verdict): Verdict {
  let verdict: Verdict = false;
  for (const item of items) {
    const one = ask(item);
    if (one) return true;
    if (one === null) verdict = null;
  }
  return verdict;
}

/** One thread, through its folder in /proc. A call throws if the thread has gone, or is not ours to inspect. */
class Thread {
  readonly #system: System;
  readonly #folder: string;
  readonly #terminal: FileStatus;

  constructor(system: System, folder: string, terminal: FileStatus) {
    this.#system = system;
    this.#folder = folder;
    this.#terminal = terminal;
  }

  waits(calls: Calls | undefined): Verdict {
    // Running, stopped and dead threads wait for nothing. This much is open to every user.
    if (!/^.*\) S /s.test(this.#read('stat'))) return false;
    const line = this.#read('syscall');
    // It has moved on since. -1 stands for no system call, as in a thread that has just ended.
    if (line.startsWith('running') || line.startsWith('-1')) return false;
    const [number = -1, first = 0, second = 0, ...rest] = line.split(' ').map(Number);
    // A 32-bit program, which its stack pointer gives away, numbers its calls differently.
    if (calls === undefined || endianness() !== 'LE' || (rest[4] ?? 0) < 2 ** 32) return null;
    const call = calls[number];
    if (call === 'restart') return this.#restarted(first, second);
    if (call === undefined) return false;
    if (call === 'opaque') return null;
    const fds =
      call === 'select' ? this.#selected(first, second) : call === 'poll' ? this.#polled(first, second) : [first];
    return fds.some((fd) => this.#leadsToTerminal(fd, 0));
  }

  /** After a stop, a sleep, a poll or a futex with a timeout goes on under one number. Only the arguments are left. */
  #restarted(first: number, second: number): Verdict {
    // A clock's id is no address, and an address is no count.
    if (first < FIRST_ADDRESS || second > MOST_DESCRIPTORS) return false;
    if (!this.#polled(first, second).some((fd) => this.#leadsToTerminal(fd, 0))) return false;
    return FUTEX_WAITS.includes(second) ? null : true;
  }

  #selected(count: number, address: number): number[] {
    if (address === 0) return [];
    const limit = Math.min(count, MOST_DESCRIPTORS);
    const bits = this.#memory(address, Math.ceil(limit / 8));
    return Array.from({ length: limit }, (_, fd) => fd).filter((fd) => (bits[fd >> 3] ?? 0) & (1 << (fd & 7)));
  }

  #polled(address: number, count: number): number[] {
    const entries = this.#memory(address, Math.min(count, MOST_DESCRIPTORS) * POLLFD_SIZE);
    const fds: number[] = [];
    for (let at = 0; at + POLLFD_SIZE <= entries.length; at += POLLFD_SIZE) {
      if (entries.readUInt16LE(at + 4) & INPUT_EVENTS) fds.push(entries.readInt32LE(at));
    }
    return fds;
  }

  #leadsToTerminal(fd: number, depth: number): boolean {
    let file: FileStatus;
    try {
      file = this.#system.stat(`${this.#folder}/fd/${fd}`);
    } catch (error) {
      // A set can name a descriptor that is closed.
      if (hasCode(error, 'ENOENT')) return false;
      throw error;
    }
    const type = file.mode & 0o170000;
    if (type === 0o020000) {
      return (
        file.rdev === CONTROLLING_TERMINAL || (file.rdev === this.#terminal.rdev && file.dev === this.#terminal.dev)
      );
    }
    // An epoll set has no type of file, or shows as a regular one.
    if ((type !== 0 && type !== 0o100000) || depth === DEEPEST_EPOLL) return false;
    return Array.from(this.#read(`fdinfo/${fd}`).matchAll(/^tfd:\s*(\d+) events:\s*(\w+)/gm)).some(
      ([, member, events = '']) =>
        Number.parseInt(events, 16) & INPUT_EVENTS && this.#leadsToTerminal(Number(member), depth + 1),
    );
  }

  #read(name: string): string {
    return this.#system.readFile(`${this.#folder}/${name}`).toString();
  }

  #memory(address: number, length: number): Buffer {
    const bytes = length === 0 ? Buffer.alloc(0) : this.#system.readAt?.(`${this.#folder}/mem`, address, length);
    if (bytes === undefined) throw new Error('This System cannot read memory.');
    return bytes;
  }
}

function guarded(ask: () => Verdict): Verdict {
  try {
    return ask();
  } catch (error) {
    // A missing `syscall` is a kernel without that file. Any other missing file is a thread that has ended.
    return hasCode(error, 'ESRCH', 'ENOENT') && !(error as PtyError).path?.endsWith('/syscall') ? false : null;
  }
}

function judge(system: System, io: SystemIo, subsidiary: number, job: ProcessEntry[] | null): Verdict {
  // Whoever was waiting is about to wake. The poll also brings in what was typed a moment ago.
  if ((system.poll?.(subsidiary, POLLIN) ?? 0) & POLLIN) return false;
  const terminal = system.fstat(subsidiary);
  const calls = callsOfKernel(system);
  const threadWaits = (folder: string): Verdict => guarded(() => new Thread(system, folder, terminal).waits(calls));
  const threadsWait = ({ pid }: ProcessEntry): Verdict =>
    anyOf(system.readDirectory(`/proc/${pid}/task`), (tid) => {
      const folder = `/proc/${pid}/task/${tid}`;
      // As a thread ends, its files vanish or pass to root. Only a second read tells that from one that is closed to us.
      return threadWaits(folder) ?? threadWaits(folder);
    });
  const verdict = job === null ? null : anyOf(job, (member) => guarded(() => threadsWait(member)));
  // A blocked reader holds a lock that even an empty read needs. That shows without any right over it, as with sudo.
  return verdict ?? (io.readNothing?.(subsidiary) === 'EAGAIN' || null);
}

/** `job` is `null` if its processes cannot be listed. */
export function waitsForInput(
  system: System,
  io: SystemIo,
  openSubsidiary: () => number,
  job: ProcessEntry[] | null,
): Verdict {
  let subsidiary: number | undefined;
  try {
    // One of our own, since the program shares the flags of any that we hold.
    subsidiary = openSubsidiary();
    setNonBlocking(system, subsidiary);
    return judge(system, io, subsidiary, job);
  } catch {
    return null;
  } finally {
    if (subsidiary !== undefined) system.close(subsidiary);
  }
}
