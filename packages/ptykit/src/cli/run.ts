import { constants } from 'node:os';
import { parseArgs } from 'node:util';
import { codeOf } from '@ptykit/api';
import { MONITORED } from '../child/options';
import { numberOfSignalName } from '../child/signals';
import { type PtyError, type PtyProcess, type Size, type SpawnOptions, spawn } from '../index';
import { dieOf, leave } from './leave';
import { openOutput, outputStalled, outputWritten } from './output';
import { OwnTerminal } from './own-terminal';
import { PipedInput } from './piped-input';
import { HELP, UsageError } from './usage';

const OPTIONS = {
  size: { type: 'string' },
  'pass-stdin': { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const;
const SIGNALLED = 128;
const FORWARDED = ['SIGHUP', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'] as const;
/** `attach` passes these on, to whatever job is in front. */
const FROM_KEYS = ['SIGINT', 'SIGQUIT'] as const;

/** The signals that we got while the command ran. */
const received = new Set<NodeJS.Signals | null>();

interface Invocation {
  size: Size | undefined;
  passStdin: boolean;
  help: boolean;
  command: string[];
}

function parseSize(text: string): Size {
  const [, cols = 0, rows = 0] = /^(\d+)x(\d+)$/.exec(text)?.map(Number) ?? [];
  if (Math.min(cols, rows) >= 1 && Math.max(cols, rows) <= 0xffff) return { cols, rows };
  throw new UsageError(`--size must be COLSxROWS, each from 1 to 65535, such as 80x24, not ${JSON.stringify(text)}`);
}

/** Our options end at `--` or at the first word that is none, so that the command's own are left alone. */
function parse(args: string[]): Invocation {
  const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true, tokens: true });
  const boundary = tokens.find(({ kind }) => kind !== 'option');
  const end = boundary?.index ?? args.length;
  const { values } = parseArgs({ args: args.slice(0, end), options: OPTIONS });
  return {
    size: values.size === undefined ? undefined : parseSize(values.size),
    passStdin: values['pass-stdin'] ?? false,
    help: values.help ?? false,
    command: args.slice(boundary?.kind === 'option-terminator' ? end + 1 : end),
  };
}

function statusOfFailedStart(error: unknown): number {
  if ((error as PtyError).syscall !== 'execve') return 125;
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR' ? 127 : 126;
}

/** Set up before the child exists, since it may signal us at once. The listeners run later, from the event loop. */
function forwardSignals(started: () => PtyProcess): void {
  for (const signal of [...FORWARDED, ...FROM_KEYS]) {
    process.on(signal, () => {
      const child = started();
      // After the exit only a stalled reader keeps us here, and the signal is meant for us.
      if (child.fd < 0) dieOf(signal, process.pid);
      else if (signal !== 'SIGINT' && signal !== 'SIGQUIT') child.kill(signal);
      received.add(signal);
    });
  }
}

function start(file: string, args: string[], { size, passStdin }: Invocation, own: OwnTerminal): PtyProcess {
  const options: SpawnOptions & { [MONITORED]: boolean } = {
    size: size ?? own.size(),
    termios: own.modesForCommand(passStdin),
    term: own.isOutput ? process.env.TERM : undefined,
    stdin: passStdin && !own.isInput ? 0 : undefined,
    fds: own.inherited.length === 0 ? undefined : Object.fromEntries(own.inherited.map((fd) => [fd, fd])),
    answerQueries: !own.answers(passStdin),
    [MONITORED]: own.hasJobControl,
  };
  return spawn(file, args, options);
}

async function attend(child: PtyProcess, { size, passStdin }: Invocation, own: OwnTerminal): Promise<never> {
  const input = own.keyboard(passStdin);
  let typedInterrupt = false;
  input?.pause().on('data', (keys: Buffer) => {
    typedInterrupt ||= own.isInterrupt(keys);
  });
  const output = openOutput(own.answers(passStdin));
  const written = outputWritten(child, output);
  child.attach({ input, output, followSize: size === undefined });
  if (!own.isInput && !passStdin) new PipedInput(process.stdin, child);

  // Whoever signalled us wants us gone with the command, and a reader who has stopped must not keep us.
  const givenUp = child.exited.then(({ signal }) => (received.has(signal) ? outputStalled() : written));
  const failure = await Promise.race([written, givenUp]);
  if (failure !== undefined) await child.resume().terminate();
  const { code, signal } = await child.exited;
  // A shell ends a loop only if we die of the interrupt too. The key would also have reached a script that ran us.
  if (signal === 'SIGINT') return dieOf(signal, typedInterrupt ? 0 : process.pid);
  if (failure === undefined) return leave(signal === null ? (code ?? 0) : SIGNALLED + numberOfSignalName(signal));
  // The reader has gone. A program in the same place would have died of SIGPIPE without a word.
  if (codeOf(failure) === 'EPIPE') return leave(SIGNALLED + constants.signals.SIGPIPE);
  console.error(`ptykit: could not pass the output on: ${failure.message}`);
  return leave(125);
}

export async function run(args: string[]): Promise<number> {
  const invocation = parse(args);
  if (invocation.help) {
    console.log(HELP);
    return 0;
  }
  const [file, ...rest] = invocation.command;
  if (!file) throw new UsageError('run needs a command');

  let own: OwnTerminal;
  let child: PtyProcess;
  try {
    own = new OwnTerminal();
    forwardSignals(() => child);
    child = start(file, rest, invocation, own);
  } catch (error) {
    console.error(`ptykit: ${(error as Error).message}`);
    return leave(statusOfFailedStart(error));
  }
  return attend(child, invocation, own);
}
