import { createRequire } from 'node:module';
import { parseArgs } from 'node:util';
import { PtyError } from '@ptykit/api';
import { backendPackageName } from '../loader';
import { HELP } from './usage';

/** Literal names, because the build of the single package turns each into a path. */
function resolveBackend(name: string): string {
  if (name === '@ptykit/backend-linux') return require.resolve('@ptykit/backend-linux');
  if (name === '@ptykit/backend-bsd') return require.resolve('@ptykit/backend-bsd');
  return require.resolve('@ptykit/backend-illumos');
}

export function build(args: string[]): number {
  const { values } = parseArgs({ args, options: { help: { type: 'boolean', short: 'h' } } });
  if (values.help) {
    console.log(HELP);
    return 0;
  }
  const name = backendPackageName();
  let backendPath: string;
  try {
    backendPath = resolveBackend(name);
  } catch (cause) {
    const message = `${name} brings the sources, and is not installed. Add it with: npm install ${name}`;
    throw new PtyError(message, { code: 'ERR_PTY_BACKEND_UNAVAILABLE', cause });
  }
  // The build must land in the copy of the sources that the backend loads.
  const compiler = createRequire(backendPath).resolve('@ptykit/sys/dist/compile.js');
  const { compileAddon }: { compileAddon(): string } = require(compiler);
  console.log(`Built ${compileAddon()}`);
  return 0;
}
