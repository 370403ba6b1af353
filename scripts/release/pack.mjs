// `pack.mjs [--complete] [TARGET...]` writes every package's tarball to release/, with the addons for those targets or
// for all. A target that this zig cannot compile is skipped, or with --complete is an error.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { gzipSync } from 'node:zlib';
import { outsideEnvironment, root } from '../tools.mjs';
import { crossCompile, obstacleTo, TARGETS } from './cross-compile.mjs';

const { version } = JSON.parse(readFileSync(join(root, 'packages/ptykit/package.json')));

/** What a workspace cannot say. With `os`, npm would refuse to install it on any other system. */
const STAMPS = {
  '@ptykit/backend-linux': { os: ['linux'] },
  '@ptykit/backend-bsd': { os: ['darwin', 'freebsd', 'netbsd', 'openbsd', 'dragonfly'] },
  '@ptykit/backend-illumos': {
    os: ['sunos'],
    scripts: { install: `node -e "require('@ptykit/sys/dist/compile.js').compileAddon()"` },
  },
  // Packed in a clone, it takes the project's ptykit, and must not send a package manager to a registry for one.
  '@ptykit/node-pty': { dependencies: { ptykit: version }, peerDependenciesMeta: undefined },
};

/** Makes the archive that headers.ts in @ptykit/sys reads. The licences stay as they are. */
function compressHeaders(folder) {
  const names = readdirSync(folder).filter((name) => name.endsWith('.h'));
  const texts = Object.fromEntries(names.map((name) => [name, readFileSync(join(folder, name), 'utf8')]));
  writeFileSync(join(folder, 'headers.json.gz'), gzipSync(JSON.stringify(texts), { level: 9 }));
  for (const name of names) rmSync(join(folder, name));
}

function stage(source, staging, targets) {
  const {
    scripts: _build,
    devDependencies: _unused,
    ...manifest
  } = JSON.parse(readFileSync(join(source, 'package.json')));
  const stamp = STAMPS[manifest.name];
  // The local build is for this machine alone.
  const filter = (path) => !/\.node(-helper)?$/.test(path);
  for (const entry of [...manifest.files, 'README.md', 'CHANGELOG.md']) {
    if (existsSync(join(source, entry))) cpSync(join(source, entry), join(staging, entry), { recursive: true, filter });
  }
  if (manifest.name === '@ptykit/sys') compressHeaders(join(staging, 'build/include'));
  cpSync(join(root, 'LICENSE'), join(staging, 'LICENSE'));
  for (const target of targets.filter((name) => stamp?.os?.includes(name.split('-')[0]))) {
    const addon = crossCompile(target);
    for (const suffix of target.startsWith('darwin') ? ['', '-helper'] : ['']) {
      cpSync(addon + suffix, join(staging, 'prebuilds', `${target}.node${suffix}`));
    }
  }
  // npm checks this against the provenance that the release workflow attaches.
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = process.env;
  const origin = server && repository ? { repository: { type: 'git', url: `git+${server}/${repository}.git` } } : {};
  writeFileSync(join(staging, 'package.json'), `${JSON.stringify({ ...manifest, ...stamp, ...origin }, null, 2)}\n`);
}

/** Returns the tarballs' paths. */
export function packAll(destination, targets) {
  for (const target of targets) crossCompile(target);
  rmSync(destination, { recursive: true, force: true });
  mkdirSync(destination, { recursive: true });
  const folders = [...readdirSync(join(root, 'packages')).map((name) => `packages/${name}`), 'conformance'];
  const staging = mkdtempSync(join(tmpdir(), 'ptykit-pack-'));
  try {
    for (const folder of folders) stage(join(root, folder), join(staging, folder), targets);
    const args = [
      'pack',
      '--loglevel=error',
      '--pack-destination',
      destination,
      ...folders.map((folder) => `./${folder}`),
    ];
    execFileSync('npm', args, { cwd: staging, env: outsideEnvironment(), stdio: ['ignore', 'ignore', 2] });
  } finally {
    rmSync(staging, { recursive: true });
  }
  return readdirSync(destination).map((name) => join(destination, name));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { complete: { type: 'boolean' } } });
  const wanted = positionals.length > 0 ? positionals : Object.keys(TARGETS);
  const skipped = wanted.filter(obstacleTo);
  for (const target of skipped) console.error(`${target}: skipped, since ${obstacleTo(target)}`);
  if (values.complete && skipped.length > 0) {
    console.error('A release needs every target. Put zig 0.16 or later, from ziglang.org, on the PATH.');
    process.exit(1);
  }
  const targets = wanted.filter((target) => !skipped.includes(target));
  console.log(packAll(join(root, 'release'), targets).join('\n'));
}
