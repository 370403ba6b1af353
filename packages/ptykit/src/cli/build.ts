import { parseArgs } from 'node:util';
import { findInstallation } from './installation';
import { HELP } from './usage';

export function build(args: string[]): number {
  const { values } = parseArgs({ args, options: { help: { type: 'boolean', short: 'h' } } });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const { compileAddon }: { compileAddon(): string } = require(findInstallation().compiler);
  console.log(`Built ${compileAddon()}`);
  return 0;
}
