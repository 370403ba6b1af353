import { readFileSync } from 'node:fs';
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

/** The dynamic loader is among the files that a process has mapped, which are cheaper to read than to ask `ldd`. */
function likelyLibraries(): string[] {
  let mapped = '';
  try {
    mapped = readFileSync('/proc/self/maps', 'utf8');
  } catch {
    // There may be no /proc.
  }
  if (mapped.includes('/ld-musl')) return ['musl'];
  // In doubt musl goes first: glibc refuses the wrong addon, while musl would load it.
  return mapped.includes('/ld-linux') || mapped.includes('/ld-2.') ? ['glibc'] : ['musl', 'glibc'];
}

/** nft follows this form, and carries the file along. */
function helperOf(target: string): string {
  return `${__dirname}/../prebuilds/${target}.node-helper`;
}

export function loadHostSystem(options?: LoadOptions): System {
  const prebuilts: Prebuilts = likelyLibraries().flatMap((library) => {
    const target = `linux-${process.arch}-${library}`;
    const load = PREBUILT[target];
    return load === undefined ? [] : [[target, load, () => helperOf(target)] as const];
  });
  return loadSystem('linux', prebuilts, options);
}
