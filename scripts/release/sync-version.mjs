// Changesets leaves the private root alone, but an install from git or from `npm pack` shows the root's version.
// The docs name that version too.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../tools.mjs';

const { version } = JSON.parse(readFileSync(join(root, 'packages/ptykit/package.json')));
for (const page of ['docs/installing.md', 'docs/migration.md', 'packages/node-pty/README.md']) {
  const text = readFileSync(join(root, page), 'utf8');
  const named = /(?<=ptykit-(node-pty-)?|@ptykit\/node-pty(@\^| ))\d+\.\d+\.\d+/g;
  writeFileSync(join(root, page), text.replace(named, version));
}
execFileSync('npm', ['pkg', 'set', `version=${version}`], { cwd: root });
execFileSync('npm', ['install', '--package-lock-only', '--ignore-scripts'], { cwd: root, stdio: 'inherit' });
