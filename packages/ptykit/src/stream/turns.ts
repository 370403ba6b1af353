// How much one terminal may read before timers and other terminals get a turn. Longer turns cost less for each byte.

/** For a reader that keeps up and had the last turn too, so that nobody else is waiting. A millisecond or two. */
export const LONGEST_TURN = 256 * 1024;
const SHARED_TURN = 64 * 1024;
/** What one read gives. Other terminals take turns this short while the answer to a keystroke is due. */
const SHORTEST_TURN = 4095;

const KEYSTROKE_BYTES = 64;
/** A keystroke need not be answered at all. */
const TURNS_FOR_ANSWER = 16;

let lastRead = -1;
let lastTypedAt = -1;
let shortTurnsLeft = 0;

export function noteWrite(fd: number, length: number): void {
  if (length > KEYSTROKE_BYTES) return;
  lastTypedAt = fd;
  shortTurnsLeft = TURNS_FOR_ANSWER;
}

export function takeTurn(fd: number, takesBulk: boolean): number {
  const alone = fd === lastRead;
  lastRead = fd;
  if (fd === lastTypedAt) shortTurnsLeft = 0;
  if (shortTurnsLeft === 0) return alone && takesBulk ? LONGEST_TURN : SHARED_TURN;
  shortTurnsLeft--;
  return SHORTEST_TURN;
}
