// Builds every package and the addon. Silent on success, so that commands keep their stdout to themselves.
import { spawnSync } from 'node:child_process';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));
const env = {
  ...process.env,
  PATH: `${join(root, 'node_modules/.bin')}${delimiter}${process.env.PATH}`,
  TURBO_TELEMETRY_DISABLED: '1',
  TURBO_NO_UPDATE_NOTIFIER: '1',
};
const run = (file, args, cwd = root) => spawnSync(file, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });

const { status, stdout, stderr, error } = run('turbo', ['run', 'build', 'build:addon', '--output-logs=errors-only']);
if (status !== 0) {
  console.error(error ?? stdout + stderr);
  process.exit(1);
}
