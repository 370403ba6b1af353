import { constants } from 'node:os';
import { getSystemErrorMap } from 'node:util';
import { codeOf, PtyError, type PtyErrorDetails } from '@ptykit/api';

const errnoByName: Readonly<Record<string, number | undefined>> = constants.errno;

const nameByErrno: string[] = [];

export function errnoName(errno: number): string {
  // Where two names share a number, the first is the usual one: EAGAIN before EWOULDBLOCK.
  nameByErrno[errno] ??= Object.keys(errnoByName).find((name) => errnoByName[name] === errno) ?? `ERRNO_${errno}`;
  return nameByErrno[errno];
}

/** An error under an errno's name, with that errno's number on this machine. */
export function failure(code: string, message: string, details: Omit<PtyErrorDetails, 'code'> = {}): PtyError {
  const errno = errnoByName[code];
  return new PtyError(`${code}: ${message}`, { errno: errno === undefined ? undefined : -errno, ...details, code });
}

/** What strerror(3) would say, or better. */
export function describe(code: string): string {
  if (code === 'EMFILE') return 'no descriptors are left: close some, or raise the limit (ulimit -n)';
  return getSystemErrorMap().get(-(errnoByName[code] ?? 0))?.[1] ?? 'system error';
}

/** A failed call, worded as Node words its own. */
export function systemError(code: string, syscall: string, path?: string): PtyError {
  return failure(code, `${describe(code)}, ${syscall}${path === undefined ? '' : ` '${path}'`}`, { syscall, path });
}

export function hasCode(error: unknown, ...codes: readonly string[]): boolean {
  return codes.includes(codeOf(error) ?? '');
}
