import type { GrantOptions, OpenptyOptions, SetTermiosOptions, Size } from './backend';
import { TERMIOS_CHARACTERS, TERMIOS_FLAGS, type TermiosChanges } from './termios';

const INT_MAX = 2 ** 31 - 1;

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}...` : value);
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'an array' : 'an object';
  return String(value);
}

function complaint(name: string, expected: string, value: unknown): string {
  return `"${name}" must be ${expected}. Received ${show(value)}`;
}

export function invalidType(name: string, expected: string, value: unknown): TypeError {
  return Object.assign(new TypeError(complaint(name, expected, value)), { code: 'ERR_INVALID_ARG_TYPE' });
}

export function invalidValue(name: string, expected: string, value: unknown): TypeError {
  return Object.assign(new TypeError(complaint(name, expected, value)), { code: 'ERR_INVALID_ARG_VALUE' });
}

export function checkInteger(name: string, value: unknown, min: number, max: number = INT_MAX): number {
  if (typeof value !== 'number') throw invalidType(name, 'a number', value);
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  const message = complaint(name, `an integer from ${min} to ${max}`, value);
  throw Object.assign(new RangeError(message), { code: 'ERR_OUT_OF_RANGE' });
}

export function checkFd(fd: unknown): number {
  return checkInteger('fd', fd, 0);
}

/** A string that C can hold: a NUL byte would cut it short. */
export function checkString(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalidType(name, 'a string', value);
  if (value.includes('\0')) throw invalidValue(name, 'a string without NUL bytes', value);
  return value;
}

export function checkChoice<Choice extends string>(name: string, value: unknown, choices: readonly Choice[]): Choice {
  if (choices.includes(value as Choice)) return value as Choice;
  throw invalidValue(name, `one of ${choices.map(show).join(', ')}`, value);
}

export function checkObject(name: string, value: unknown): Record<string, unknown> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) throw invalidType(name, 'an object', value);
  return value as Record<string, unknown>;
}

/** An object with no keys but `known`, since a misspelt option would otherwise do nothing in silence. */
export function checkOptions(name: string, value: unknown, known: readonly string[]): Record<string, unknown> {
  const options = checkObject(name, value);
  for (const key of Object.keys(options)) {
    if (!known.includes(key) && options[key] !== undefined) {
      throw invalidValue(name, `an object with only these keys: ${known.join(', ')}`, key);
    }
  }
  return options;
}

function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalidType(name, 'a boolean', value);
  return value;
}

export function checkSize(value: unknown): Required<Size> {
  const { cols, rows, pixelWidth = 0, pixelHeight = 0 } = checkObject('size', value);
  return {
    cols: checkInteger('size.cols', cols, 0, 0xffff),
    rows: checkInteger('size.rows', rows, 0, 0xffff),
    pixelWidth: checkInteger('size.pixelWidth', pixelWidth, 0, 0xffff),
    pixelHeight: checkInteger('size.pixelHeight', pixelHeight, 0, 0xffff),
  };
}

const flagNames: ReadonlySet<string> = new Set(Object.values(TERMIOS_FLAGS).flat());
const characterNames: ReadonlySet<string> = new Set(TERMIOS_CHARACTERS);

function checkMode(key: string, value: unknown): unknown {
  const name = `termios.${key}`;
  if (flagNames.has(key)) return checkBoolean(name, value);
  if (characterNames.has(key)) return value === null ? null : checkInteger(name, value, 0, 0xff);
  if (key === 'VMIN' || key === 'VTIME') return checkInteger(name, value, 0, 0xff);
  if (key === 'CSIZE') return checkInteger(name, value, 5, 8);
  // Speed 0 is an order to hang up, which illumos passes on as a false end of output.
  if (key === 'speed') return checkInteger(name, value, 1);
  throw invalidValue('termios', 'an object whose keys are mode names, such as ECHO, VINTR or CSIZE', key);
}

export function checkTermios(value: unknown): TermiosChanges {
  const changes: Record<string, unknown> = {};
  for (const [key, mode] of Object.entries(checkObject('termios', value))) {
    if (mode !== undefined) changes[key] = checkMode(key, mode);
  }
  return changes;
}

export function checkGrantOptions(value: unknown): GrantOptions {
  const { groupWrite } = checkOptions('options', value, ['groupWrite']);
  return groupWrite === undefined ? {} : { groupWrite: checkBoolean('groupWrite', groupWrite) };
}

export function checkOpenptyOptions(value: unknown): OpenptyOptions {
  const { size, termios, groupWrite } = checkOptions('options', value, ['size', 'termios', 'groupWrite']);
  return {
    size: size === undefined ? undefined : checkSize(size),
    termios: termios === undefined ? undefined : checkTermios(termios),
    groupWrite: groupWrite === undefined ? undefined : checkBoolean('groupWrite', groupWrite),
  };
}

export function checkSetTermiosOptions(value: unknown): SetTermiosOptions {
  const { when = 'now' } = checkOptions('options', value, ['when']);
  return { when: checkChoice('when', when, ['now', 'drain', 'flush']) };
}
