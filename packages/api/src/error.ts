export interface PtyErrorDetails {
  code: string;
  errno?: number | undefined;
  syscall?: string | undefined;
  path?: string | undefined;
  cause?: unknown;
}

/** A failure of the system or of ptykit. Bad arguments are a `TypeError` or `RangeError` instead. */
export class PtyError extends Error {
  /** An errno name such as `'EBADF'`, or one of the `ERR_PTY_*` codes. */
  readonly code: string;
  /** The negative errno, as in Node's own errors. */
  declare readonly errno?: number;
  declare readonly syscall?: string;
  declare readonly path?: string;

  constructor(message: string, { code, errno, syscall, path, cause }: PtyErrorDetails) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    if (errno !== undefined) this.errno = errno;
    if (syscall !== undefined) this.syscall = syscall;
    if (path !== undefined) this.path = path;
  }

  override get name(): string {
    return 'PtyError';
  }
}

/** The `code` of anything thrown, if it has one. */
export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}
