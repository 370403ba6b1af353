import { PtyError } from '@ptykit/api';
import type * as api from './api';

type Api = typeof api;

/**
 * These packages are node-pty's own files for one CPU, and install on Windows alone. Their names matter: an override
 * of `node-pty` or `@lydell/node-pty` leads to ptykit, and must not match them.
 */
function requireNodePty(): Api {
  const name = `@lydell/node-pty-win32-${process.arch}`;
  try {
    // Literal names in a try block: tracers follow them, and bundlers accept that they are not installed.
    if (process.arch === 'x64') return require('@lydell/node-pty-win32-x64');
    if (process.arch === 'arm64') return require('@lydell/node-pty-win32-arm64');
  } catch (cause) {
    const lines = [
      'On Windows, ptykit/node-pty hands over to node-pty, which could not be loaded.',
      `  Tried ${name}: ${String(cause instanceof Error ? cause.message : cause).split('\n')[0]}`,
      'It is an optional dependency of ptykit. Install again on Windows, without --omit=optional.',
    ];
    throw new PtyError(lines.join('\n'), { code: 'ERR_PTY_UNSUPPORTED', cause });
  }
  const message = `On Windows, ptykit/node-pty serves x64 and arm64, and not ${process.arch}.`;
  throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
}

/** node-pty's own exports. If it does not load, the import still succeeds, and each function throws the reason. */
export function windowsApi(): Api {
  try {
    return requireNodePty();
  } catch (error) {
    const fail = (): never => {
      throw error;
    };
    return { spawn: fail, fork: fail, createTerminal: fail, open: fail, native: { open: fail, resize: fail } };
  }
}
