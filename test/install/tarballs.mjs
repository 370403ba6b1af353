import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { outsideEnvironment, root } from '../../scripts/tools.mjs';

/** Packs in the clone, and returns the file's path. With no workspace it is the single file that installs as `ptykit`. */
export function pack(scratch, ...workspace) {
  const folder = mkdtempSync(join(scratch, 'pack-'));
  const args = ['pack', '--silent', '--pack-destination', folder, ...workspace];
  execFileSync('npm', args, { cwd: root, env: outsideEnvironment() });
  return join(folder, readdirSync(folder)[0]);
}
