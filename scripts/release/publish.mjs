// Publishes those tarballs in release/ that the registry lacks, and tags their versions. Arguments go to npm.
import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outsideEnvironment, root } from '../tools.mjs';

/** A package goes after those that it depends on, so that nobody can install it without them. */
const ORDER = ['@ptykit/api', '@ptykit/sys', '@ptykit/backend-', 'ptykit', '@ptykit/'];

export function publishAll(folder, npmArguments) {
  const options = { cwd: folder, env: outsideEnvironment(), encoding: 'utf8' };
  const rank = ({ name }) => ORDER.findIndex((prefix) => name.startsWith(prefix));
  const packages = readdirSync(folder).map((file) => ({
    file,
    ...JSON.parse(execFileSync('tar', ['-xzOf', file, 'package/package.json'], options)),
  }));
  for (const { file, name, version } of packages.sort((one, other) => rank(one) - rank(other))) {
    if (spawnSync('npm', ['view', `${name}@${version}`, 'version', ...npmArguments], options).stdout.trim()) continue;
    execFileSync('npm', ['publish', `./${file}`, '--access=public', '--loglevel=error', ...npmArguments], options);
    console.error(`Published ${name}@${version}`);
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const npmArguments = process.argv.slice(2);
  publishAll(join(root, 'release'), npmArguments);
  // changesets/action pushes the tags that this prints, and makes a release for each.
  if (!npmArguments.includes('--dry-run') && process.env.npm_config_dry_run !== 'true') {
    execFileSync(join(root, 'node_modules/.bin/changeset'), ['tag'], { cwd: root, stdio: 'inherit' });
  }
}
