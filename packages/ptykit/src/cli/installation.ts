import { createRequire } from 'node:module';
import { PtyError } from '@ptykit/api';
import { backendPackageName } from '../loader';

/** Literal names, because the build of the single package turns each into a path. */
function resolveBackend(name: string): string {
  if (name === '@ptykit/backend-linux') return require.resolve('@ptykit/backend-linux');
  if (name === '@ptykit/backend-bsd') return require.resolve('@ptykit/backend-bsd');
  return require.resolve('@ptykit/backend-illumos');
}

/** The entry of this system's backend, and the compiler module in the copy of `@ptykit/sys` that it loads. */
export function findInstallation(): { backend: string; compiler: string } {
  const name = backendPackageName();
  let backend: string;
  try {
    backend = resolveBackend(name);
  } catch (cause) {
    const message = `${name} brings the sources, and is not installed. Add it with: npm install ${name}`;
    throw new PtyError(message, { code: 'ERR_PTY_BACKEND_UNAVAILABLE', cause });
  }
  return { backend, compiler: createRequire(backend).resolve('@ptykit/sys/dist/compile.js') };
}
