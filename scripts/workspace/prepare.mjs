// What a package manager runs after an install in a clone, before a pack, and to install from git.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { outsideEnvironment, root } from '../tools.mjs';

if (existsSync(join(root, 'node_modules/turbo'))) {
  await import('./build.mjs');
} else {
  // Bun runs this inside the user's node_modules, and installs no build tools. They must not be left there.
  const copy = mkdtempSync(join(tmpdir(), 'ptykit-build-'));
  try {
    cpSync(root, copy, { recursive: true });
    const options = { env: outsideEnvironment(), stdio: ['ignore', 2, 2] };
    execFileSync(process.execPath, [join(copy, 'scripts/workspace/ready.mjs')], options);
    cpSync(join(copy, 'dist'), join(root, 'dist'), { recursive: true });
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
