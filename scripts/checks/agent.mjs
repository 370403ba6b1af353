import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { cacheFolder, root } from '../tools.mjs';

export const SUITE = [process.execPath, join(root, 'conformance/bin/ptykit-conformance.js')];

/** Writes the conformance agent, compiles it for this machine, and returns its path. */
export function compileAgent(name, ...flags) {
  const folder = join(cacheFolder, 'agent');
  execFileSync(SUITE[0], [SUITE[1], '--write-agent', folder]);
  execFileSync('c++', ['-Wall', '-Wextra', '-Werror', ...flags, '-o', join(folder, name), join(folder, 'agent.cc')]);
  return join(folder, name);
}
