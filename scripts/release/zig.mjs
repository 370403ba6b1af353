// The cross-compiler: the zig on the PATH, or else conda-forge's.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { cacheFolder, installFromCondaForge, isOnPath } from '../tools.mjs';

const CONDA_FORGE_VERSION = '0.15.2';

let found;

function describeZig() {
  const file = isOnPath('zig') ? 'zig' : join(installFromCondaForge('zig', CONDA_FORGE_VERSION), 'bin/zig');
  process.env.ZIG_GLOBAL_CACHE_DIR = process.env.ZIG_LOCAL_CACHE_DIR = join(cacheFolder, 'zig-cache');
  const ask = (command) => execFileSync(file, [command], { encoding: 'utf8', maxBuffer: 2 ** 26 });
  // The list is JSON before zig 0.14, and ZON since.
  const [, list] = /libc(?:": \[| = \.\{)([^\]}]*)/.exec(ask('targets')) ?? [];
  if (list === undefined) throw new Error(`\`${file} targets\` does not list its C libraries.`);
  const libraries = list.match(/[\w-]+/g);
  return {
    file,
    version: ask('version').trim(),
    hasHeadersFor(triple) {
      const [unversioned] = triple.split('.');
      return libraries.includes(unversioned) || libraries.includes(`${unversioned}-none`);
    },
  };
}

export function findZig() {
  found ??= describeZig();
  return found;
}
