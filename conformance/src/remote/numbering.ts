import { constants as fsConstants } from 'node:fs';
import { constants } from 'node:os';
import type { Description, NumberByName } from './description';

const ACCESS_MODE = 3;
/** An errno that the two systems share no name for keeps its last digits: 93 there is `ERRNO_1093`. */
const UNNAMED_ERRNO = 1000;

function byName(from: NumberByName, to: NumberByName): Map<number, number> {
  const map = new Map<number, number>();
  for (const [name, number] of Object.entries(from)) {
    const other = to[name];
    if (number !== undefined && other !== undefined && !map.has(number)) map.set(number, other);
  }
  return map;
}

/**
 * ptykit and the cases take errnos, signals and open flags from Node, so they have this machine's numbers. These
 * translate them by name. A signal that has no name in common keeps its number.
 */
export class Numbering {
  readonly #errnosHere: ReadonlyMap<number, number>;
  readonly #signalsHere: ReadonlyMap<number, number>;
  readonly #signalsThere: ReadonlyMap<number, number>;
  readonly #flagsThere: ReadonlyMap<number, number>;

  constructor({ errnos, signals, openFlags }: Pick<Description, 'errnos' | 'signals' | 'openFlags'>) {
    this.#errnosHere = byName(errnos, { ...constants.errno });
    this.#signalsHere = byName(signals, { ...constants.signals });
    this.#signalsThere = byName({ ...constants.signals }, signals);
    this.#flagsThere = byName({ ...fsConstants }, openFlags);
  }

  errnoHere(errno: number): number {
    return this.#errnosHere.get(errno) ?? UNNAMED_ERRNO + errno;
  }

  signalHere(signal: number): number {
    return this.#signalsHere.get(signal) ?? signal;
  }

  signalThere(signal: number): number {
    return this.#signalsThere.get(signal) ?? signal;
  }

  openFlagsThere(flags: number): number {
    let [there, left] = [flags & ACCESS_MODE, flags & ~ACCESS_MODE];
    for (const [flag, translated] of this.#flagsThere) {
      if (flags & flag) [there, left] = [there | translated, left & ~flag];
    }
    if (left !== 0) throw new Error(`The open flags 0x${left.toString(16)} are not in the agent's kOpenFlags.`);
    return there;
  }
}
