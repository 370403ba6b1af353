import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, root } from '../tools.mjs';

/** Returns the path of a program that runs its arguments with the newer system calls refused. */
export function compileOldKernel() {
  mkdirSync(cacheFolder, { recursive: true });
  const wrapper = join(cacheFolder, 'old-kernel');
  execFileSync('cc', ['-Wall', '-Wextra', '-Werror', '-o', wrapper, join(root, 'test/support/old-kernel.c')]);
  return wrapper;
}
