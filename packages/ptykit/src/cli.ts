import { parseArgs } from 'node:util';
import { codeOf } from '@ptykit/api';
import { build } from './cli/build';
import { copyHelper } from './cli/copy-helper';
import { doctor } from './cli/doctor';
import { run } from './cli/run';
import { HELP, UsageError } from './cli/usage';

const USAGE_STATUS = 2;
const COMMANDS = new Map<string, (args: string[]) => number | Promise<number>>([
  ['run', run],
  ['doctor', doctor],
  ['build', build],
  ['copy-helper', copyHelper],
]);

function dispatch(args: string[]): number | Promise<number> {
  const command = COMMANDS.get(args[0] ?? '');
  if (command !== undefined) return command(args.slice(1));
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } },
  });
  if (positionals.length > 0) throw new UsageError(`unknown command ${JSON.stringify(positionals[0])}`);
  if (!values.help && !values.version) throw new UsageError('a command is needed');
  console.log(values.help ? HELP : require(`${__dirname}/../package.json`).version);
  return 0;
}

export async function main(args: string[]): Promise<void> {
  try {
    process.exitCode = await dispatch(args);
  } catch (error) {
    const usage = error instanceof UsageError || codeOf(error)?.startsWith('ERR_PARSE_ARGS');
    if (!usage && codeOf(error) === undefined) throw error;
    console.error(`ptykit: ${(error as Error).message}${usage ? '\nTry: ptykit --help' : ''}`);
    process.exitCode = usage ? USAGE_STATUS : 1;
  }
}
