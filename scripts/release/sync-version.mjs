// Changesets leaves the private root alone, but an install from git or from `npm pack` shows the root's version.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../tools.mjs';

const { version } = JSON.parse(readFileSync(join(root, 'packages/ptykit/package.json')));
execFileSync('npm', ['pkg', 'set', `version=${version}`], { cwd: root });
execFileSync('npm', ['install', '--package-lock-only', '--ignore-scripts'], { cwd: root, stdio: 'inherit' });
