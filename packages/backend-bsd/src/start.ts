import { PtyError, type Runtime, type StartRequest } from '@ptykit/api';
import type { System, SystemIo } from '@ptykit/sys';
import { openNamed } from './subsidiary';
import type { Traits } from './systems';

/** Returns what brings the subsidiary back under its number, with the size and modes that it has now. */
function rememberTerminal(system: System, io: SystemIo, { manager, subsidiary }: StartRequest): () => void {
  const { TIOCGWINSZ, TIOCSWINSZ, TCSANOW } = system.constants;
  const modes = system.tcgetattr(subsidiary);
  const size = new Uint8Array(8);
  system.ioctl(subsidiary, TIOCGWINSZ, size);
  return () => {
    if (manager === undefined || io.replace === undefined) return;
    const fresh = openNamed(system, system.ptsname(manager));
    try {
      io.replace(subsidiary, fresh);
      system.tcsetattr(fresh, TCSANOW, modes);
      system.ioctl(fresh, TIOCSWINSZ, size);
    } finally {
      system.close(fresh);
    }
  };
}

/** Node has no names for the errnos that only one system has. */
function named(error: unknown, { startErrors }: Traits, { file }: StartRequest): unknown {
  const known = error instanceof PtyError ? startErrors[error.code] : undefined;
  if (known === undefined) return error;
  const { code, errno, reason } = known;
  const details = { code, errno: -errno, syscall: 'execve', path: file };
  return new PtyError(`${code}: could not start ${JSON.stringify(file)}: ${reason}`, details);
}

/** A child that fails to exec is a session leader that exits, and that revokes the terminal which the caller still has. */
export function restoringOnFailure(
  system: System,
  io: SystemIo,
  traits: Traits,
  start: Runtime['start'],
): Runtime['start'] {
  return (request, onExit) => {
    const restore = rememberTerminal(system, io, request);
    try {
      return start(request, onExit);
    } catch (error) {
      try {
        restore();
      } catch {
        // The failure to start is the one to report.
      }
      throw named(error, traits, request);
    }
  };
}
