import { existsSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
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

/** `import()` as a file at `path` would do it. Node has no public way to resolve an import from another folder. */
function importFrom(path: string, specifier: string): Promise<Exports> {
  const importer = new Module(path) as Module & { _compile(source: string, path: string): void };
  importer._compile('module.exports = (specifier) => import(specifier);', path);
  return importer.exports(specifier);
}

/** As seen from the working directory, where the user's own packages are. */
async function importModule(specifier: string): Promise<Exports> {
  if (specifier.startsWith('file:')) return import(specifier);
  const here = resolve('index.js');
  const isPath = specifier.startsWith('.') || isAbsolute(specifier) || existsSync(specifier);
  try {
    return import(pathToFileURL(createRequire(here).resolve(isPath ? resolve(specifier) : specifier)).href);
  } catch (error) {
    // A package that exports for `import` alone.
    if (codeOf(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED') return importFrom(here, specifier);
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
    const backend = backendIn(await importModule(specifier), loadSystem);
    if (backend !== undefined) return backend;
    throw new Error('it must export a backend, as its default or as `backend`, or a function `createBackend(system)`');
  } catch (cause) {
    throw new Error(`Could not load the backend ${JSON.stringify(specifier)}: ${describeError(cause)}`, { cause });
  }
}
