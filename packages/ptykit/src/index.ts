import type { BackendInfo } from '@ptykit/api';
import { createPty, type Pty } from './create';
import { hostBackend } from './loader';

export type {
  Backend,
  BackendInfo,
  Capabilities,
  GrantOptions,
  OpenptyOptions,
  ProcessEntry,
  SetTermiosOptions,
  Size,
  Termios,
  TermiosChanges,
} from '@ptykit/api';
export { PtyError, RAW } from '@ptykit/api';
export type { Attachment, AttachOptions } from './attach/attachment';
export type { ExitStatus } from './child/child';
export type { ForegroundJob } from './child/jobs';
export type { SpawnOptions, TerminationOptions } from './child/options';
export type { KillOptions, PtyProcess } from './child/pty-process';
export type { PtyStreamOptions } from './stream/options';
export { PtyStream } from './stream/pty-stream';
export type { PtyPair } from './terminal/pair';
export type { WaitLimits, WaitOptions, WaitResult } from './wait/types';
export { createPty, type Pty };

const host = createPty(hostBackend);

/** The backend in use. Its `name` is `'none'` if none loaded, and every function then throws the reason. */
export const backend: BackendInfo = host.backend;

export const {
  openpt,
  grant,
  unlock,
  ptsname,
  openSubsidiary,
  openpty,
  getSize,
  setSize,
  getTermios,
  setTermios,
  pending,
  discard,
  flow,
  close,
  revoke,
  spawn,
}: Pty = host;
