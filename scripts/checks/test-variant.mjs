// `test-variant.mjs VARIANT [VITEST ARGUMENT...]` runs the tests on the paths that this machine would not take by itself.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { compileAddon, compileHelper } from '@ptykit/sys/dist/compile.js';
import { cacheFolder, root } from '../tools.mjs';
import { compileOldKernel } from './old-kernel.mjs';

const folder = join(cacheFolder, 'variants');
mkdirSync(folder, { recursive: true });

function addonWithHelper() {
  const output = join(folder, 'helped.node');
  copyFileSync(join(root, 'packages/sys/build/ptykit.node'), output);
  compileHelper({ flags: ['-Werror'], output });
  return output;
}

const VARIANTS = {
  'old-kernel': () => ({ wrapper: [compileOldKernel()], env: { PTYKIT_TEST_OLD_KERNEL: '1' } }),
  'watcher-thread': () => ({ env: { PTYKIT_WATCHER: 'thread' } }),
  'poll-thread': () => ({ env: { PTYKIT_WATCHER: 'poll' } }),
  'spawn-helper': () => ({ env: { PTYKIT_ADDON: addonWithHelper() } }),
  darwin: () => ({
    env: {
      PTYKIT_ADDON: addonWithHelper(),
      PTYKIT_TEST_SIMULATE: 'darwin',
      PTYKIT_TEST_NO_PROC: '1',
      NODE_OPTIONS: `--require ${JSON.stringify(join(root, 'test/support/simulated-host.cjs'))}`,
    },
  }),
  sanitizers() {
    const flags = ['-Werror', '-g', '-O1', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
    const library = (name) => execFileSync('g++', [`-print-file-name=${name}`], { encoding: 'utf8' }).trim();
    return {
      env: {
        PTYKIT_ADDON: compileAddon({ compiler: ['g++'], flags, output: join(folder, 'sanitized.node') }),
        // Node itself is not instrumented, so the runtime has to be put in front of it.
        LD_PRELOAD: `${library('libasan.so')} ${library('libstdc++.so')}`,
        // Every shell and utility inherits the preload, and few of them free their memory at exit. The soak finds leaks.
        ASAN_OPTIONS: 'detect_leaks=0:abort_on_error=1',
      },
    };
  },
};

const [name, ...vitestArguments] = process.argv.slice(2);
if (!Object.hasOwn(VARIANTS, name)) throw new Error(`Name a variant: ${Object.keys(VARIANTS).join(', ')}`);
const { wrapper = [], env } = VARIANTS[name]();
const [file, ...args] = [...wrapper, process.execPath, 'node_modules/vitest/vitest.mjs', 'run', ...vitestArguments];
process.exitCode = spawnSync(file, args, { cwd: root, env: { ...process.env, ...env }, stdio: 'inherit' }).status ?? 1;
