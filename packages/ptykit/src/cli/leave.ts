// The two ways in which `run` ends. Reading standard input would keep it here after the command has gone.
import { closeSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';

export function leave(status: number): never {
  // At its exit, Node gives each standard terminal that is still open the modes that it had at Node's start. By now they
  // may be a pager's or the shell's to decide.
  for (const fd of [0, 1, 2]) if (isatty(fd)) closeSync(fd);
  return process.exit(status);
}

/** `target` is our own pid, or 0 for our whole group. */
export function dieOf(signal: NodeJS.Signals, target: number): never {
  // Node has made its pipes non-blocking, and undoes that only at an exit. The next command may be given the same ones.
  for (const stream of [process.stdin, process.stdout] as { _handle?: { setBlocking?(blocking: boolean): void } }[]) {
    stream._handle?.setBlocking?.(true);
  }
  process.removeAllListeners(signal);
  process.kill(target, signal);
  // The first process of a container is not ended by a signal that it does not handle.
  return leave(128 + constants.signals[signal]);
}
