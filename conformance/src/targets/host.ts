import { createRequire } from 'node:module';
import type { Backend } from '@ptykit/api';
import type { LoadOptions, System } from '@ptykit/sys';

/** Not at the top of the file: ptykit chooses its driver as it loads, and `--driver` must come first. */
export function loadPtykit(): typeof import('ptykit') {
  return require('ptykit');
}

interface BackendPackage {
  loadHostSystem(options?: LoadOptions): System;
  createBackend(system: System): Backend;
}

/** The backend package that ptykit has loaded, found from where ptykit is. */
export function loadHostPackage(): BackendPackage {
  const { backend, openpt } = loadPtykit();
  // When no backend loaded, every function throws the reason.
  if (backend.name === 'none') openpt();
  return createRequire(require.resolve('ptykit'))(`@ptykit/backend-${backend.name}`);
}
