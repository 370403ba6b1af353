import { checkObject, checkString, invalidType, invalidValue } from '@ptykit/api';

const DEFAULT_TERM = 'xterm-256color';
/** For an environment with no PATH, as in `node:child_process`. */
const DEFAULT_PATH = '/usr/bin:/bin';

export interface Environment {
  /** `NAME=value` strings. */
  entries: string[];
  path: string;
}

/** Marks an `env` whose names may be empty or hold "=", as node-pty's may. */
export const ANY_NAMES = Symbol('anyNames');

function checkVariable(name: string, value: unknown, anyName: boolean): string {
  if ((!anyName && (name === '' || name.includes('='))) || name.includes('\0')) {
    throw invalidValue('env', 'an object whose keys are not empty and hold no "=" or NUL', name);
  }
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (typeof value !== 'string') throw invalidType(`env.${name}`, 'a string', value);
  return value.includes('\0') ? checkString(`env.${name}`, value) : value;
}

/** Inherited properties count, as they do in node:child_process. */
function namesIn(variables: object): string[] {
  const names: string[] = [];
  for (const name in variables) names.push(name);
  return names;
}

/** for-in would search the whole environment once more for each name, to ask whether it is enumerable. */
function hostNames(): string[] {
  const fromPrototype = namesIn(Object.getPrototypeOf(process.env)).filter((name) => !Object.hasOwn(process.env, name));
  return Object.getOwnPropertyNames(process.env).concat(fromPrototype);
}

export function buildEnvironment(given: unknown, term: string | undefined): Environment {
  const inherited = given === undefined || given === process.env;
  const variables = inherited ? process.env : checkObject('env', given);
  const anyName = !inherited && ANY_NAMES in variables;
  const entries: string[] = [];
  let path = DEFAULT_PATH;
  let ownTerm: string | undefined;
  for (const name of inherited ? hostNames() : namesIn(variables)) {
    const raw = variables[name];
    // The host's TERM, COLUMNS and LINES describe another terminal.
    if (raw === undefined || (inherited && (name === 'TERM' || name === 'COLUMNS' || name === 'LINES'))) continue;
    const value = inherited && typeof raw === 'string' && !raw.includes('\0') ? raw : checkVariable(name, raw, anyName);
    if (name === 'PATH') path = value;
    if (name === 'TERM') ownTerm = value;
    else entries.push(`${name}=${value}`);
  }
  entries.push(`TERM=${term ?? ownTerm ?? DEFAULT_TERM}`);
  return { entries, path };
}

/** Where to look for `file`, in order. An empty part of PATH is the working directory, as POSIX has it. */
export function candidatesFor(file: string, path: string): string[] {
  return file.includes('/') ? [file] : path.split(':').map((folder) => `${folder || '.'}/${file}`);
}
