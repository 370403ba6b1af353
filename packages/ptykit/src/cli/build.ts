import { createRequire } from 'node:module';
import { parseArgs } from 'node:util';
import { PtyError } from '@ptykit/api';
import { backendPackageName } from '../loader';
import { HELP } from './usage';

export function build(args: string[]): number {
  const { values } = parseArgs({ args, options: { help: { type: 'boolean', short: 'h' } } });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const name = backendPackageName();
  let backendPath: string;
  try {
    backendPath = require.resolve(name);
  } catch (cause) {
    const message = `${name} brings the sources, and is not installed. Add it with: npm install ${name}`;
    throw new PtyError(message, { code: 'ERR_PTY_BACKEND_UNAVAILABLE', cause });
  }
  // The build must land in the copy of the sources that the backend loads.
  const { compileAddon }: { compileAddon(): string } = createRequire(backendPath)('@ptykit/sys/dist/compile.js');
  console.log(`Built ${compileAddon()}`);
  return 0;
}
