// Heavy tools and peers are installed on demand under .cache, outside the root install.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const cacheFolder = process.env.PTYKIT_CACHE ?? join(root, '.cache');

/** npm passes its own settings to scripts, and they would tie a nested npm to this workspace. */
export function outsideEnvironment(extra = {}) {
  const inherited = /^npm_(package_|lifecycle_|command|config_(local_prefix|workspace|loglevel))/i;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !inherited.test(name))), ...extra };
}

/** Installs `dependencies`, a map as in package.json, into a folder of their own. Returns that folder. */
export function installTools(name, dependencies, { scripts = false } = {}) {
  const folder = join(cacheFolder, name);
  const manifest = JSON.stringify({ name: `tools-${name}`, private: true, dependencies }, null, 2);
  const file = join(folder, 'installed.json');
  const isInstalled = () => existsSync(file) && readFileSync(file, 'utf8') === manifest;
  if (isInstalled()) return folder;

  console.error(`Installing ${Object.keys(dependencies).join(', ')}...`);
  mkdirSync(cacheFolder, { recursive: true });
  // Two test files may want the same tools at once, so each installs apart, and the first to finish is kept.
  const draft = mkdtempSync(`${folder}-`);
  try {
    chmodSync(draft, 0o755);
    writeFileSync(join(draft, 'package.json'), manifest);
    // --force admits packages made for another CPU or C library.
    const args = ['install', '--force', '--no-package-lock', '--loglevel=error', `--ignore-scripts=${!scripts}`];
    execFileSync('npm', args, { cwd: draft, env: outsideEnvironment(), stdio: ['ignore', 2, 2] });
    writeFileSync(join(draft, 'installed.json'), manifest);
    if (existsSync(folder) && !isInstalled()) rmSync(folder, { recursive: true, force: true });
    renameSync(draft, folder);
  } catch (error) {
    if (!isInstalled()) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export const isOnPath = (program) => spawnSync('sh', ['-c', 'command -v "$1"', 'sh', program]).status === 0;

/**
 * Installs a program from conda-forge into a folder of its own, and returns that folder. `platform` is conda's name for
 * another system, such as `win-64`.
 */
export function installFromCondaForge(name, version, platform) {
  const folder = join(cacheFolder, 'conda-forge', [name, version, platform].filter(Boolean).join('-'));
  const stamp = join(folder, 'installed');
  if (existsSync(stamp)) return folder;
  if (!isOnPath('micromamba')) {
    throw new Error(`${name} ${version} comes from conda-forge, which needs micromamba on the PATH.`);
  }

  console.error(`Installing ${name} ${version} from conda-forge...`);
  rmSync(folder, { recursive: true, force: true });
  const args = ['create', '--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  if (platform) args.push('--platform', platform);
  execFileSync('micromamba', [...args, `${name}=${version}`], { stdio: ['ignore', 2, 2] });
  writeFileSync(stamp, '');
  return folder;
}

/** Installs those of the Debian packages that are missing. */
export function installSystemPackages(...names) {
  const missing = names.filter((name) => {
    try {
      const query = ['--status', name];
      return !execFileSync('dpkg-query', query, { encoding: 'utf8', stdio: 'pipe' }).includes('install ok installed');
    } catch {
      return true;
    }
  });
  if (missing.length === 0) return;
  if (process.getuid() !== 0) throw new Error(`Install these first: sudo apt-get install ${missing.join(' ')}`);
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }, stdio: ['ignore', 2, 2] };
  execFileSync('apt-get', ['update', '-qq'], options);
  execFileSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', ...missing], options);
}
