import { spawnSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PtyError } from '@ptykit/api';
import { withHeaders } from './headers';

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
const LOCAL_BUILD = join(packageRoot, 'build/ptykit.node');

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
  // Without an install name, the path of the temporary file would be taken for one.
  if (platform === 'darwin') return ['-undefined', 'dynamic_lookup', '-Wl,-install_name,@rpath/ptykit.node'];
  if (platform === 'sunos') return ['-m64', '-D__EXTENSIONS__', '-D_POSIX_PTHREAD_SEMANTICS', '-lsocket'];
  // Symbols are bound at load, because a vfork child that enters the dynamic linker can deadlock its host.
  const bindNow = '-Wl,-z,now';
  return platform === 'linux' ? [bindNow, '-ldl'] : [bindNow];
}

/**
 * Apple's compiler would build for the CPU that it runs as, which is not Node's if either is under Rosetta, and for no
 * macOS older than this one. `given` are the user's own words, which have the last say.
 */
function darwinTarget(given: readonly string[]): string[] {
  const has = (flag: RegExp): boolean => given.some((word) => flag.test(word));
  if (has(/^--?target/)) return [];
  return [
    ...(has(/^-arch$/) ? [] : ['-arch', process.arch === 'x64' ? 'x86_64' : process.arch]),
    ...(has(/^-mmacosx?-version-min=/) || process.env.MACOSX_DEPLOYMENT_TARGET ? [] : ['-mmacosx-version-min=11.0']),
  ];
}

function compile(options: CompileOptions, compilerFlags: readonly string[], output: string): string {
  const [compiler = '', ...compilerArguments] = options.compiler ?? findCompiler();
  const ownFlags = options.flags ?? words(process.env.CXXFLAGS);
  const isDarwin = (options.platform ?? process.platform) === 'darwin';
  // A running program may have the old file mapped, so it is replaced and not overwritten.
  const partial = `${output}.${process.pid}.partial`;
  mkdirSync(dirname(output), { recursive: true });
  const { status, error } = spawnSync(
    compiler,
    [
      ...compilerArguments,
      ...words('-std=gnu++17 -O2 -Wall -Wextra -fPIC -pthread -fvisibility=hidden -fno-exceptions -fno-rtti'),
      ...compilerFlags,
      ...(isDarwin ? darwinTarget([...compilerArguments, ...ownFlags]) : []),
      // A signature needs room for its load command, and only arm64 is signed as it is linked.
      ...(isDarwin ? ['-Wl,-dead_strip', '-Wl,-headerpad,0x1000'] : []),
      ...ownFlags,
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

/** Compiles the program through which the addon at `options.output` starts children, and returns its path. */
export function compileHelper(options: CompileOptions = {}): string {
  // The loader looks for it under this name.
  return compile(options, [join(packageRoot, 'native/helper_main.cc')], `${options.output ?? LOCAL_BUILD}-helper`);
}

/** Compiles the addon with nothing but a C++17 compiler, and returns its path. On macOS its helper comes with it. */
export function compileAddon(options: CompileOptions = {}): string {
  const { platform = process.platform, output = LOCAL_BUILD } = options;
  if (platform === 'darwin') compileHelper(options);
  const flags = [
    ...words('-shared -DNAPI_VERSION=8 -DNAPI_DISABLE_CPP_EXCEPTIONS -DNODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS'),
    '-DNODE_ADDON_API_DISABLE_DEPRECATED',
    join(packageRoot, 'native/all.cc'),
    ...platformFlags(platform),
  ];
  return withHeaders(join(packageRoot, 'build/include'), (headers) =>
    compile(options, ['-isystem', headers, ...flags], output),
  );
}
