import { closeSync, openSync, readSync } from 'node:fs';
import { type LoadOptions, loadSystem, type Prebuilts, rethrow, type System } from '@ptykit/sys';

// Written out, because bundlers follow only a literal path.
const PREBUILT: Readonly<Record<string, () => unknown>> = {
  'linux-x64-glibc': () => {
    try {
      return require('../prebuilds/linux-x64-glibc.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'linux-arm64-glibc': () => {
    try {
      return require('../prebuilds/linux-arm64-glibc.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'linux-x64-musl': () => {
    try {
      return require('../prebuilds/linux-x64-musl.node');
    } catch (error) {
      return rethrow(error);
    }
  },
  'linux-arm64-musl': () => {
    try {
      return require('../prebuilds/linux-arm64-musl.node');
    } catch (error) {
      return rethrow(error);
    }
  },
};

/** An executable names its dynamic loader near its start, which is cheaper to read than to ask `ldd`. */
function likelyLibraries(): string[] {
  const head = Buffer.alloc(2048);
  try {
    const fd = openSync(process.execPath, 'r');
    try {
      readSync(fd, head, 0, head.length, 0);
    } finally {
      closeSync(fd);
    }
  } catch {
    // An executable need not be readable.
  }
  if (head.includes('/ld-linux')) return ['glibc'];
  // In doubt musl goes first: glibc refuses the wrong addon, while musl would load it.
  return head.includes('/ld-musl') ? ['musl'] : ['musl', 'glibc'];
}

export function loadHostSystem(options?: LoadOptions): System {
  const prebuilts: Prebuilts = likelyLibraries().flatMap((library) => {
    const target = `linux-${process.arch}-${library}`;
    const load = PREBUILT[target];
    return load === undefined ? [] : [[target, load] as const];
  });
  return loadSystem('linux', prebuilts, options);
}
