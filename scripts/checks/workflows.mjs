// Lints the GitHub workflows.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { installFromCondaForge, root } from '../tools.mjs';

const actionlint = join(installFromCondaForge('actionlint', '1.7.12'), 'bin/actionlint');
const { status, error } = spawnSync(actionlint, { cwd: root, stdio: 'inherit' });
if (error) throw error;
process.exitCode = status ?? 1;
