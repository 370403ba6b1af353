import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PtyError } from '@ptykit/api';

export interface CompileOptions {
  /** The compiler and its first arguments. The default is `CXX`, or else the first of c++, g++ and clang++. */
  compiler?: readonly string[];
  /** The target, as `process.platform` would name it. */
  platform?: string;
  /** More flags. The default is `CXXFLAGS`. */
  flags?: readonly string[];
  /** The default is where the loader looks for a local build. */
  output?: string;
}

const packageRoot = join(__dirname, '..');

function words(text: string | undefined): string[] {
  return text?.split(/\s+/).filter(Boolean) ?? [];
}

function findCompiler(): readonly string[] {
  const chosen = words(process.env.CXX);
  if (chosen.length > 0) return chosen;
  const found = ['c++', 'g++', 'clang++'].find((name) => spawnSync(name, ['--version']).status === 0);
  if (found !== undefined) return [found];
  throw new PtyError('No C++ compiler was found. Install g++ or clang++, or name one in CXX.', {
    code: 'ERR_PTY_BUILD_FAILED',
  });
}

function platformFlags(platform: string): string[] {
  if (platform === 'darwin') return ['-undefined', 'dynamic_lookup', '-Wl,-dead_strip'];
  if (platform === 'sunos') return ['-m64', '-D__EXTENSIONS__', '-D_POSIX_PTHREAD_SEMANTICS'];
  // Symbols are bound at load, because a vfork child that enters the dynamic linker can deadlock its host.
  const bindNow = '-Wl,-z,now';
  return platform === 'linux' ? [bindNow, '-ldl'] : [bindNow];
}

/** Compiles the addon with nothing but a C++17 compiler, and returns its path. */
export function compileAddon(options: CompileOptions = {}): string {
  const { platform = process.platform, output = join(packageRoot, 'build/ptykit.node') } = options;
  const [compiler = '', ...compilerArguments] = options.compiler ?? findCompiler();
  // A running program may have the old file mapped, so it is replaced and not overwritten.
  const partial = `${output}.${process.pid}.partial`;
  mkdirSync(dirname(output), { recursive: true });
  const { status, error } = spawnSync(
    compiler,
    [
      ...compilerArguments,
      ...words('-std=gnu++17 -O2 -Wall -Wextra -shared -fPIC -pthread -fvisibility=hidden -fno-exceptions -fno-rtti'),
      ...words('-DNAPI_VERSION=8 -DNAPI_DISABLE_CPP_EXCEPTIONS -DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'),
      '-DNODE_ADDON_API_DISABLE_DEPRECATED',
      // The package carries the Node-API headers, so that building needs no download.
      ...['-isystem', join(packageRoot, 'build/include')],
      join(packageRoot, 'native/all.cc'),
      ...platformFlags(platform),
      ...(options.flags ?? words(process.env.CXXFLAGS)),
      ...['-o', partial],
    ],
    { stdio: ['ignore', 2, 2] },
  );
  if (status !== 0) {
    rmSync(partial, { force: true });
    const reason = error ? `could not be run (${error.message})` : 'failed, for the reason that it printed';
    throw new PtyError(`The compiler ${compiler} ${reason}.`, { code: 'ERR_PTY_BUILD_FAILED', cause: error });
  }
  renameSync(partial, output);
  return output;
}
