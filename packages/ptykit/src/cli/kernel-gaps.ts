// Probes for terminal features, one at a time, since a sandbox's kernel may lack some of them.
import { codeOf } from '@ptykit/api';
import * as pty from '../index';
import { clearTimeout, setTimeout } from '../timers';

/** How long to wait for an event before its feature counts as missing. */
const EVENT_TIMEOUT_MS = 2000;
const SHELL_TIMEOUT_MS = 10_000;

export interface Gap {
  name: string;
  /** The symptom that a user will notice. */
  effect: string;
}

interface Probe extends Gap {
  /** Needs the `streams` capability. */
  streams: boolean;
  works(): boolean | Promise<boolean>;
}

function happens(event: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), EVENT_TIMEOUT_MS);
    void event.then(() => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}

/** Runs `script` up to its `echo ready`, and gives the shell to `test`. */
async function withShell(
  script: string,
  termios: pty.TermiosChanges,
  test: (shell: pty.PtyProcess) => boolean | Promise<boolean>,
): Promise<boolean> {
  const shell = pty.spawn('/bin/sh', ['-c', script], { termios: { ECHO: false, ...termios } }).resume();
  try {
    await shell.waitFor('ready', { timeout: SHELL_TIMEOUT_MS });
    return await test(shell);
  } finally {
    shell.kill('SIGKILL');
    await shell.exited;
  }
}

/** Whether the shell's next word in brackets is "yes". */
async function printsYes(shell: pty.PtyProcess): Promise<boolean> {
  return (await shell.waitFor(']', { timeout: SHELL_TIMEOUT_MS })).endsWith('[yes]');
}

function readsYes(typed: string, termios: pty.TermiosChanges): Promise<boolean> {
  return withShell('echo ready; read line; echo "[$line]"', termios, (shell) => {
    shell.write(typed);
    return printsYes(shell);
  });
}

/** The signal is sent before the line that follows it can be read. */
function catches(signal: string, cause: (shell: pty.PtyProcess) => unknown): Promise<boolean> {
  const script = `trap 'caught=yes' ${signal}; echo ready; until read line; do :; done; echo "[$caught]"`;
  return withShell(script, { ISIG: true, NOFLSH: true, VINTR: 0x03 }, (shell) => {
    cause(shell);
    shell.write('\n');
    return printsYes(shell);
  });
}

async function withPair(test: (pair: pty.PtyPair) => boolean | Promise<boolean>): Promise<boolean> {
  const pair = pty.openpty();
  try {
    return await test(pair);
  } finally {
    pair.close();
  }
}

function accepts(termios: pty.TermiosChanges, options?: pty.SetTermiosOptions): Promise<boolean> {
  return withPair(({ subsidiary }) => {
    try {
      pty.setTermios(subsidiary, termios, options);
      return true;
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      return false;
    }
  });
}

const PROBES: readonly Probe[] = [
  {
    name: 'lock',
    effect: 'A subsidiary can be opened before unlock().',
    streams: false,
    works: () => pty.backend.capabilities.lock,
  },
  {
    name: 'hangup',
    effect: 'Closing one end does not end the other, so a PtyStream sees no end.',
    streams: true,
    works: () =>
      withPair(({ manager, subsidiary }) => {
        const stream = new pty.PtyStream(manager).resume();
        pty.close(subsidiary);
        return happens(new Promise((resolve) => stream.once('end', resolve)));
      }),
  },
  {
    name: '/dev/tty',
    effect: 'A program cannot open /dev/tty, as password prompts do.',
    streams: true,
    works: () => withShell('echo ready; echo "[yes]" >/dev/tty || echo "[no]"', {}, printsYes),
  },
  {
    name: 'foreground job',
    effect: "foreground() is null, and kill() with the target 'foreground' reaches nobody.",
    streams: true,
    works: () => withShell('echo ready; read line', {}, (shell) => shell.foreground() !== null),
  },
  {
    name: 'signal keys',
    effect: 'Ctrl-C does not interrupt a program. Use kill().',
    streams: true,
    works: () => catches('INT', (shell) => shell.write('\x03')),
  },
  {
    name: 'SIGWINCH',
    effect: "A program is not told of a resize. Follow it with kill('SIGWINCH').",
    streams: true,
    works: () => catches('WINCH', (shell) => shell.resize({ cols: 100, rows: 30 })),
  },
  {
    name: 'line editing',
    effect: 'Backspace reaches a program as data.',
    streams: true,
    works: () => readsYes('yex\x7fs\n', { VERASE: 0x7f }),
  },
  {
    name: 'flow control',
    effect: 'Ctrl-S and Ctrl-Q reach a program as data.',
    streams: true,
    works: () => readsYes('ye\x13\x11s\n', { IXON: true, VSTOP: 0x13, VSTART: 0x11 }),
  },
  {
    name: 'end of file',
    effect: "Ctrl-D and end() do not end a program's input. Use stdin: 'pipe'.",
    streams: true,
    works: () => withShell('echo ready; exec cat', {}, (shell) => happens(shell.end('unfinished').exited)),
  },
  {
    name: 'MIN and TIME',
    effect: 'A read in raw mode ignores VMIN and VTIME.',
    streams: true,
    works: () =>
      withShell('echo ready; exec cat', { ICANON: false, VMIN: 0, VTIME: 0 }, (shell) => happens(shell.exited)),
  },
  {
    name: 'flushing',
    effect: "setTermios() with when: 'flush' throws.",
    streams: false,
    works: () => accepts({}, { when: 'flush' }),
  },
  {
    name: 'queues',
    effect: 'pending(), discard(), flow() and discardInput() throw.',
    streams: false,
    works: () => pty.backend.capabilities.queues === true,
  },
  {
    name: 'process list',
    effect: "processes() throws, and the target 'session' misses background jobs.",
    streams: true,
    works: () => pty.backend.capabilities.sessions === true,
  },
  {
    name: 'cwd',
    effect: 'cwd() is null.',
    streams: true,
    works: () => withShell('cd /; echo ready; read line', {}, (shell) => shell.cwd() !== null),
  },
  {
    name: 'sight of reads',
    effect: 'waitingForInput() is null.',
    streams: true,
    works: () => pty.backend.capabilities.waitingForInput === true,
  },
  {
    name: 'any speed',
    effect: 'Only the standard rates can be set.',
    streams: false,
    works: () => accepts({ speed: 250_000 }),
  },
];

/** One terminal at a time, since the limit may leave room for no more. */
export async function findKernelGaps(): Promise<Gap[]> {
  const gaps: Gap[] = [];
  for (const { name, effect, streams, works } of PROBES) {
    if (streams && !pty.backend.capabilities.streams) continue;
    try {
      if (!(await works())) gaps.push({ name, effect });
    } catch (error) {
      gaps.push({ name, effect: `It could not be tried: ${(error as Error).message}` });
    }
  }
  return gaps;
}
