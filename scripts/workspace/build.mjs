// Builds every package and the addon. Silent on success, so that commands keep their stdout to themselves.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { root } from '../tools.mjs';
import { combine } from './combine.mjs';
import { requireCompiler, requireCompilerForFirstBuild } from './compiler.mjs';

const env = { ...process.env, TURBO_TELEMETRY_DISABLED: '1', TURBO_NO_UPDATE_NOTIFIER: '1' };
// The addon is POSIX code. On Windows, ptykit/node-pty hands over to node-pty and needs none.
const tasks = process.platform === 'win32' ? ['build'] : ['build', 'build:addon'];
// Through Node, since on Windows the files in node_modules/.bin need a shell.
const turbo = [join(root, 'node_modules/turbo/bin/turbo'), 'run', ...tasks, '--output-logs=errors-only'];

requireCompilerForFirstBuild();
const { status, stdout, stderr, error } = spawnSync(process.execPath, turbo, { cwd: root, env, encoding: 'utf8' });
if (status !== 0) {
  requireCompiler();
  console.error(error ?? stdout + stderr);
  process.exit(1);
}
combine();
