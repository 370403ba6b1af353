import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Backend, codeOf } from '@ptykit/api';
import type { System } from '@ptykit/sys';
import { describeError } from '../harness/expect';

interface Exports extends Partial<Backend> {
  default?: Exports;
  backend?: Exports;
  createBackend?(system: System): Backend;
}

/** As seen from the working directory, where the user's own packages are. */
function locate(specifier: string): string {
  if (specifier.startsWith('file:')) return specifier;
  const isPath = specifier.startsWith('.') || isAbsolute(specifier) || existsSync(specifier);
  try {
    return pathToFileURL(createRequire(resolve('index.js')).resolve(isPath ? resolve(specifier) : specifier)).href;
  } catch (error) {
    // A package that exports for `import` alone.
    if (codeOf(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED') return specifier;
    if (codeOf(error) !== 'MODULE_NOT_FOUND') throw error;
    throw new Error(`there is no such ${isPath ? 'file' : 'file or package'}, seen from ${process.cwd()}`);
  }
}

function backendIn(exports: Exports | undefined, loadSystem: () => System): Backend | undefined {
  if (typeof exports?.openpt === 'function') return exports as Backend;
  if (typeof exports?.createBackend === 'function') return exports.createBackend(loadSystem());
  // A compiled ES module that is loaded as CommonJS has one default export inside another.
  const inner = exports?.backend ?? exports?.default;
  return inner === undefined || inner === exports ? undefined : backendIn(inner, loadSystem);
}

export async function loadBackendModule(specifier: string, loadSystem: () => System): Promise<Backend> {
  try {
    const backend = backendIn(await import(locate(specifier)), loadSystem);
    if (backend !== undefined) return backend;
    throw new Error('it must export a backend, as its default or as `backend`, or a function `createBackend(system)`');
  } catch (cause) {
    throw new Error(`Could not load the backend ${JSON.stringify(specifier)}: ${describeError(cause)}`, { cause });
  }
}
