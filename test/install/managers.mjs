import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { installTools } from '../../scripts/tools.mjs';
import { temporaryFolder } from '../support/index.mjs';
import { createProject } from './project.mjs';

const tool = (path) =>
  join(installTools('managers', { pnpm: '10', yarn: '1.22', '@yarnpkg/cli-dist': '4' }), 'node_modules', path);

export function bunBinary() {
  const name = `@oven/bun-${process.platform}-${process.arch.replace('arm64', 'aarch64')}`;
  return join(installTools('bun', { [name]: '1' }), 'node_modules', name, 'bin/bun');
}

/**
 * `env` gives each an empty cache, so that nothing is installed from an earlier run. `node` runs Node.js with the
 * project's packages, and `exec` runs one of their commands.
 */
export const MANAGERS = {
  npm: { command: 'npm' },
  pnpm: {
    command: 'pnpm',
    program: () => tool('pnpm/bin/pnpm.cjs'),
    env: (home) => ({
      XDG_DATA_HOME: home,
      XDG_CACHE_HOME: home,
      XDG_STATE_HOME: home,
      npm_config_frozen_lockfile: 'false',
    }),
    exec: ['pnpm', 'exec'],
  },
  'Yarn 1': {
    command: 'yarn',
    program: () => tool('yarn/bin/yarn.js'),
    env: (home) => ({ YARN_CACHE_FOLDER: home, YARN_DISABLE_SELF_UPDATE_CHECK: 'true' }),
  },
  'Yarn 4': {
    command: 'yarn',
    program: () => tool('@yarnpkg/cli-dist/bin/yarn.js'),
    env: (home) => ({
      YARN_GLOBAL_FOLDER: home,
      YARN_UNSAFE_HTTP_WHITELIST: '127.0.0.1',
      // As in a project whose type is module.
      YARN_PNP_ENABLE_ESM_LOADER: 'true',
      YARN_ENABLE_TELEMETRY: 'false',
      YARN_ENABLE_IMMUTABLE_INSTALLS: 'false',
    }),
    // Plug'n'Play, its default, has no node_modules.
    node: ['yarn', 'node'],
    exec: ['yarn', 'run'],
  },
  Bun: {
    command: 'bun',
    program: bunBinary,
    env: (home) => ({ BUN_INSTALL_CACHE_DIR: home }),
    exec: ['bun', 'run', '--silent'],
  },
};

/** A project that has this manager on its PATH, and `registry` as its registry. */
export function projectOf(name, registry, manifest, variables = {}) {
  const { command, program, env, ...launchers } = MANAGERS[name];
  const bin = temporaryFolder();
  if (program) symlinkSync(program(), join(bin, command));
  const PATH = `${bin}${delimiter}${process.env.PATH}`;
  const project = createProject(
    { ...registry.env, ...env?.(temporaryFolder()), PATH, ...variables },
    manifest,
    launchers,
  );
  return { ...project, command };
}
