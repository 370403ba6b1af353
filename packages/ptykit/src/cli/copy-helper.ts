import { chmodSync, copyFileSync, existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parseArgs } from 'node:util';
import { findInstallation } from './installation';
import { HELP, UsageError } from './usage';

/** One for each addon that has one, since a bundle carries all the addons. */
function installedHelpers(): string[] {
  const { backend, compiler } = findInstallation();
  return [join(backend, '../../prebuilds'), join(compiler, '../../build')]
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
    .filter((path) => path.endsWith('.node-helper'));
}

export function copyHelper(args: string[]): number {
  const options = { help: { type: 'boolean', short: 'h' } } as const;
  const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const [folder] = positionals;
  if (!folder || positionals.length > 1) throw new UsageError('copy-helper needs one folder');
  const helpers = installedHelpers();
  if (helpers.length === 0) console.log('The installed addons have no helper program, so there is nothing to copy.');
  for (const helper of helpers) {
    const copy = join(folder, basename(helper));
    mkdirSync(folder, { recursive: true });
    // macOS kills a signed program that was overwritten in place, so the old copy is replaced.
    const partial = `${copy}.${process.pid}.partial`;
    copyFileSync(helper, partial);
    chmodSync(partial, 0o755);
    renameSync(partial, copy);
    console.log(`Copied ${copy}`);
  }
  return 0;
}
