import { constants } from 'node:os';
import { checkInteger, invalidValue } from '@ptykit/api';

const numberByName: Readonly<Record<string, number | undefined>> = constants.signals;

const LAST_SIGNAL = 128;

/** A name, a number, or the name that `exited` gives to a real-time signal. */
export type Signal = NodeJS.Signals | `SIG${number}` | number;

export function signalNumber(signal: unknown): number {
  if (typeof signal === 'number') return checkInteger('signal', signal, 0, LAST_SIGNAL);
  if (typeof signal === 'string' && (Object.hasOwn(numberByName, signal) || /^SIG[1-9]\d*$/.test(signal))) {
    const number = numberOfSignalName(signal);
    if (number <= LAST_SIGNAL) return number;
  }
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
