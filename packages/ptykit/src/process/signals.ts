import { constants } from 'node:os';
import { checkInteger, invalidValue } from '@ptykit/api';

const numberByName: Readonly<Record<string, number | undefined>> = constants.signals;

export function signalNumber(signal: unknown): number {
  if (typeof signal === 'number') return checkInteger('signal', signal, 0, 128);
  const number = typeof signal === 'string' && Object.hasOwn(numberByName, signal) ? numberByName[signal] : undefined;
  if (number !== undefined) return number;
  throw Object.assign(invalidValue('signal', 'a signal such as "SIGTERM"', signal), { code: 'ERR_UNKNOWN_SIGNAL' });
}

/** Real-time signals have no names, so they are `SIG34` and the like. */
export function signalName(number: number): NodeJS.Signals {
  return (Object.keys(numberByName).find((name) => numberByName[name] === number) ?? `SIG${number}`) as NodeJS.Signals;
}

/** The inverse of `signalName`. */
export function numberOfSignalName(name: string): number {
  return numberByName[name] ?? Number(name.slice('SIG'.length));
}
