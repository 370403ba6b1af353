// `cross-compile.mjs [TARGET...]` compiles the addon with zig for those targets, or for all of them, and checks each
// one's ffi table against the same headers.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { compileAddon } from '@ptykit/sys/dist/compile.js';
import { TABLES } from '@ptykit/sys/dist/ffi.js';
import { cacheFolder, root } from '../tools.mjs';
import { tableAssertions } from './table-assertions.mjs';
import { findZig } from './zig.mjs';

const CPUS = { x64: 'x86_64', arm64: 'aarch64' };
const SYSTEMS = [
  ['linux', '-glibc', 'linux-gnu.2.17'],
  ['linux', '-musl', 'linux-musl'],
  ['darwin', '', 'macos.11.0'],
  ['freebsd', '', 'freebsd'],
  ['netbsd', '', 'netbsd'],
  ['openbsd', '', 'openbsd'],
];

export const TARGETS = Object.fromEntries(
  SYSTEMS.flatMap(([system, library, zigSystem]) =>
    Object.entries(CPUS).map(([cpu, zigCpu]) => [
      `${system}-${cpu}${library}`,
      { system, triple: `${zigCpu}-${zigSystem}` },
    ]),
  ),
);

/** Why this zig cannot compile `target`, or `undefined` if it can. */
export function obstacleTo(target) {
  if (!Object.hasOwn(TARGETS, target))
    throw new Error(`No target ${target}. There are: ${Object.keys(TARGETS).join(' ')}`);
  const zig = findZig();
  const { triple } = TARGETS[target];
  return zig.hasHeadersFor(triple) ? undefined : `zig ${zig.version} has no headers for ${triple}`;
}

/** Changes whenever anything that goes into a binary does, so that a stale one is never packed. */
function sourceHash() {
  const native = readdirSync(join(root, 'packages/sys/native')).map((name) => `packages/sys/native/${name}`);
  const hash = createHash('sha256').update(findZig().version);
  const recipes = [
    'packages/sys/src/compile.ts',
    'scripts/release/cross-compile.mjs',
    'scripts/release/no-demangler.cc',
    'node_modules/node-addon-api/package.json',
  ];
  for (const path of [...native, ...recipes]) hash.update(readFileSync(join(root, path)));
  return hash.digest('hex').slice(0, 12);
}

/** Returns the path of the addon for `target`. */
export function crossCompile(target) {
  const obstacle = obstacleTo(target);
  if (obstacle) throw new Error(`${target} cannot be compiled: ${obstacle}.`);
  const { system, triple } = TARGETS[target];
  const compiler = [findZig().file, 'c++', '-target', triple];
  const folder = join(cacheFolder, 'addons', sourceHash());
  mkdirSync(folder, { recursive: true });

  const assertions = join(folder, `${target}-table.cc`);
  writeFileSync(assertions, tableAssertions(TABLES[system]));
  execFileSync(compiler[0], [...compiler.slice(1), '-c', assertions, '-o', `${assertions}.o`], {
    stdio: ['ignore', 2, 2],
  });

  // The first link for a target builds zig's own C++ library, whose warnings are not ours to read.
  execFileSync(
    compiler[0],
    [...compiler.slice(1), '-O2', '-shared', '-fPIC', '-s', assertions, '-o', `${assertions}.so`],
    { stdio: 'ignore' },
  );

  const output = join(folder, `${target}.node`);
  const flags = ['-Werror', '-Wno-nullability-completeness', '-s', join(root, 'scripts/release/no-demangler.cc')];
  // OpenBSD ends a process whose indirect branch finds no landing pad. Its own compiler adds them unasked.
  if (system === 'openbsd') flags.push(target.endsWith('x64') ? '-fcf-protection=branch' : '-mbranch-protection=bti');
  if (system !== 'darwin') {
    // The C++ library is linked in. Unless it is hidden, all of it is kept, and it could stand in for the host's own.
    writeFileSync(
      join(folder, 'exports.map'),
      '{ global: napi_register_module_v1; node_api_module_get_api_version_v1; local: *; };',
    );
    flags.push('-Wl,--gc-sections', `-Wl,--version-script=${join(folder, 'exports.map')}`);
  }
  if (!existsSync(output)) compileAddon({ compiler, platform: system, flags, output });
  return output;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const target of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TARGETS)) {
    const obstacle = obstacleTo(target);
    if (obstacle) {
      console.log(`${target}: skipped, since ${obstacle}`);
      continue;
    }
    const kibibytes = Math.round(statSync(crossCompile(target)).size / 1024);
    console.log(`${target}: compiled (${kibibytes} KiB), and its ffi table agrees with the headers`);
  }
}
