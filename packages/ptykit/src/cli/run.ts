import { constants } from 'node:os';
import { parseArgs } from 'node:util';
import { codeOf } from '@ptykit/api';
import { type PtyError, type PtyProcess, type Size, spawn, type TermiosChanges } from '../index';
import { numberOfSignalName } from '../process/signals';
import { OwnTerminal } from './own-terminal';
import { PipedInput } from './piped-input';
import { HELP, UsageError } from './usage';

const OPTIONS = { size: { type: 'string' }, help: { type: 'boolean', short: 'h' } } as const;
const SIGNALLED = 128;
const FORWARDED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2', 'SIGALRM'] as const;

function parseSize(text: string): Size {
  const [, cols = 0, rows = 0] = /^(\d+)x(\d+)$/.exec(text)?.map(Number) ?? [];
  if (Math.min(cols, rows) >= 1 && Math.max(cols, rows) <= 0xffff) return { cols, rows };
  throw new UsageError(`--size must be COLSxROWS, each from 1 to 65535, such as 80x24, not ${JSON.stringify(text)}`);
}

/** Our options end at `--` or at the first word that is none, so that the command's own are left alone. */
function parse(args: string[]): { size: Size | undefined; help: boolean; command: string[] } {
  const { tokens } = parseArgs({ args, options: OPTIONS, strict: false, allowPositionals: true, tokens: true });
  const boundary = tokens.find(({ kind }) => kind !== 'option');
  const end = boundary?.index ?? args.length;
  const { values } = parseArgs({ args: args.slice(0, end), options: OPTIONS });
  return {
    size: values.size === undefined ? undefined : parseSize(values.size),
    help: values.help ?? false,
    command: args.slice(boundary?.kind === 'option-terminator' ? end + 1 : end),
  };
}

function statusOfFailedStart(error: unknown): number {
  if ((error as PtyError).syscall !== 'execve') return 125;
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR' ? 127 : 126;
}

function childModes(own: OwnTerminal): TermiosChanges {
  // Piped input was never typed, so it is not echoed, and a CR in it stays one.
  const input = own.modes ?? { ECHO: false, ICRNL: false };
  // Piped output goes to programs, which want plain newlines.
  return own.isOutput ? input : { ...input, ONLCR: false };
}

/** Set up before the child exists, since it may signal us at once. The listeners run in a later turn. */
function forwardSignals(started: () => PtyProcess, own: OwnTerminal, followSize: boolean): void {
  for (const signal of FORWARDED) {
    // The keyboard's signals go to whatever job is in front, as if typed. Not every kernel says which that is.
    const isKey = signal === 'SIGINT' || signal === 'SIGQUIT';
    process.on(signal, () => {
      const child = started();
      const target = !isKey ? 'process' : child.foreground() === null ? 'group' : 'foreground';
      // After the exit only a stalled reader keeps us here, and the signal is meant for us.
      if (!child.kill(signal, { target }) && child.fd < 0) process.exit(SIGNALLED + constants.signals[signal]);
    });
  }
  const resize = (): void => {
    const size = followSize ? own.size() : undefined;
    if (size) started().resize(size);
  };
  process.on('SIGWINCH', resize);
  process.on('SIGTSTP', () => {
    own.restore();
    process.kill(process.pid, 'SIGSTOP');
  });
  process.on('SIGCONT', () => {
    own.makeRaw();
    resize();
  });
}

/** Resolves when all output is written, or to the error that stopped it. */
function copyOutput(child: PtyProcess): Promise<Error | undefined> {
  return new Promise((resolve) => {
    process.stdout.on('error', resolve);
    child.on('error', resolve);
    child.on('end', () => process.stdout.write('', (error) => resolve(error ?? undefined)));
    child.pipe(process.stdout, { end: false });
  });
}

async function attend(child: PtyProcess, own: OwnTerminal): Promise<number> {
  if (own.isInput) process.stdin.on('error', () => child.kill('SIGHUP')).pipe(child, { end: false });
  else new PipedInput(process.stdin, child);

  const failure = await copyOutput(child);
  if (failure === undefined) {
    const { code, signal } = await child.exited;
    return signal === null ? (code ?? 0) : SIGNALLED + numberOfSignalName(signal);
  }
  child.resume();
  await child[Symbol.asyncDispose]();
  // The reader has gone. A program in the same place would have died of SIGPIPE without a word.
  if (codeOf(failure) === 'EPIPE') return SIGNALLED + constants.signals.SIGPIPE;
  console.error(`ptykit: could not pass the output on: ${failure.message}`);
  return 125;
}

export async function run(args: string[]): Promise<number> {
  const { size, help, command } = parse(args);
  if (help) {
    console.log(HELP);
    return 0;
  }
  const [file, ...rest] = command;
  if (!file) throw new UsageError('run needs a command');

  let own: OwnTerminal;
  let child: PtyProcess;
  try {
    own = new OwnTerminal();
    forwardSignals(() => child, own, size === undefined);
    const term = own.isOutput ? process.env.TERM : undefined;
    child = spawn(file, rest, { size: size ?? own.size(), termios: childModes(own), term });
  } catch (error) {
    console.error(`ptykit: ${(error as Error).message}`);
    return process.exit(statusOfFailedStart(error));
  }
  process.on('exit', () => own.restore());
  own.makeRaw();
  // Reading stdin would keep us here after the program has gone.
  return process.exit(await attend(child, own));
}
