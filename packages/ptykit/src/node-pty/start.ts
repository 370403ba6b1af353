import { getSystemErrorMap } from 'node:util';
import { PtyError, type PtyProcess, type SpawnOptions, spawn } from '../index';

const SHELL = '/bin/sh';

/** The steps that node-pty takes in the child, where it can only print a failure. Programs match on these names. */
const CALL_OF_STEP: Readonly<Record<string, string>> = {
  execve: 'execvp(3)',
  chdir: 'chdir(2)',
  setgroups: 'setgid(2)',
  setgid: 'setgid(2)',
  fchown: 'setuid(2)',
  setuid: 'setuid(2)',
};

function startAsExecvp(file: string, args: readonly string[], options: SpawnOptions): PtyProcess {
  try {
    return spawn(file, args, options);
  } catch (error) {
    if (!(error instanceof PtyError && error.code === 'ENOEXEC')) throw error;
    // A script with no #! line. The shell finds it on PATH again, and runs it.
    return spawn(SHELL, ['-c', 'exec "$0" "$@"', file, ...args], options);
  }
}

/** The reason is printed by a real process, so that `pid`, `fd` and `kill` mean what they do for any other. */
function startReporter(call: string, error: PtyError, { size, termios, encoding }: SpawnOptions): PtyProcess {
  const reason = getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.code;
  const message = `${call} failed.: ${reason.charAt(0).toUpperCase()}${reason.slice(1)}`;
  try {
    return spawn(SHELL, ['-c', 'printf "%s\\n" "$0"; exit 1', message], { size, termios, encoding, env: {} });
  } catch {
    throw error;
  }
}

/** Starts the program, or else one that prints why it could not be started and exits with code 1. */
export function start(file: string, args: readonly string[], options: SpawnOptions): PtyProcess {
  try {
    return startAsExecvp(file, args, options);
  } catch (error) {
    const call = error instanceof PtyError ? CALL_OF_STEP[error.syscall ?? ''] : undefined;
    if (call === undefined) throw error;
    return startReporter(call, error as PtyError, options);
  }
}
