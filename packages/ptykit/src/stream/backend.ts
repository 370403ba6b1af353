import { type Backend, PtyError, type Runtime } from '@ptykit/api';

/** The key under which a stream class keeps its backend. */
export const BACKEND: unique symbol = Symbol('backend');

export function runtimeOf(backend: Backend): Runtime {
  const { runtime } = backend;
  if (runtime !== undefined) return runtime;
  const message =
    backend.driver === 'ffi'
      ? 'Streams and spawn need the addon, and the ffi driver serves the descriptor layer only. ' +
        'Unset PTYKIT_DRIVER if it is set, or else compile the addon with: npx ptykit build'
      : `The ${backend.name} backend has no runtime, so it serves the descriptor layer only.`;
  throw new PtyError(message, { code: 'ERR_PTY_UNSUPPORTED' });
}

/**
 * For a descriptor that the user may also give to `node:child_process`, which makes the open file blocking for all who
 * share it. A read or write would then hang the host.
 */
export function forSharedDescriptor(runtime: Runtime): Runtime {
  return {
    ...runtime,
    read: (fd, into, exhaust) => runtime.whileNonBlocking(fd, () => runtime.read(fd, into, exhaust)),
    write: (fd, bytes) => runtime.whileNonBlocking(fd, () => runtime.write(fd, bytes)),
  };
}
