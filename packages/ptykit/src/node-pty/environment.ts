import { isAbsolute, resolve } from 'node:path';
import { checkObject, checkString } from '@ptykit/api';
import { ANY_NAMES } from '../child/environment';
import type { IBasePtyForkOptions } from './types';

/** These describe the host's terminal, and would mislead a program on another. */
const HOST_TERMINAL = new Set(['TMUX', 'TMUX_PANE', 'STY', 'WINDOW', 'WINDOWID', 'TERMCAP', 'COLUMNS', 'LINES']);

export function environmentOf({ env, cwd, name }: IBasePtyForkOptions): Record<string, string> {
  const source = checkObject('env', env || process.env);
  const inherited = source === process.env;
  const variables: Record<string, string> = Object.assign(Object.create(null), { [ANY_NAMES]: true });
  // Object.keys would search the host's whole environment once more for each name.
  for (const key of inherited ? Object.getOwnPropertyNames(source) : Object.keys(source)) {
    const value = source[key];
    if (value !== undefined && !(inherited && HOST_TERMINAL.has(key))) variables[key] = String(value);
  }
  const folder = checkString('cwd', cwd || process.cwd());
  variables.PWD = isAbsolute(folder) ? folder : resolve(folder);
  variables.TERM = checkString('name', name || variables.TERM || 'xterm');
  return variables;
}
