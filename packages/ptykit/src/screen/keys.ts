// What xterm sends for a key, and for a paste.
import { invalidType, invalidValue } from '@ptykit/api';

const ESC = '\x1b';
const CSI = `${ESC}[`;
const SS3 = `${ESC}O`;

// biome-ignore format: tables
const CHARACTERS = new Map(Object.entries({ Enter: '\r', Tab: '\t', Escape: ESC, Backspace: '\x7f', Space: ' ' }));
const CURSOR_KEYS = new Map(Object.entries({ Up: 'A', Down: 'B', Right: 'C', Left: 'D', End: 'F', Home: 'H' }));
const FIRST_FUNCTION_KEYS = new Map(Object.entries({ F1: 'P', F2: 'Q', F3: 'R', F4: 'S' }));
// biome-ignore format: a table
const NUMBERED_KEYS = new Map(Object.entries({
  Insert: 2, Delete: 3, PageUp: 5, PageDown: 6, F5: 15, F6: 17, F7: 18, F8: 19, F9: 20, F10: 21, F11: 23, F12: 24,
}));
/** Those that do not follow from the character's code. */
const CONTROLS = new Map(Object.entries({ ' ': '\0', '/': '\x1f', '?': '\x7f', '\x7f': '\b' }));

const EXPECTED =
  `one character, or one of ${[...CHARACTERS.keys(), ...CURSOR_KEYS.keys()].join(', ')}, PageUp, PageDown, Insert, ` +
  'Delete and F1 to F12, after any of Ctrl+, Alt+ and Shift+ that a terminal can send with it (text is for paste)';

interface Modifiers {
  shift: boolean;
  alt: boolean;
  ctrl: boolean;
}

function encodeSpecial(name: string, { shift, alt, ctrl }: Modifiers, applicationCursor: boolean): string | undefined {
  const modifier = 1 + Number(shift) + 2 * Number(alt) + 4 * Number(ctrl);
  const number = NUMBERED_KEYS.get(name);
  if (number !== undefined) return modifier === 1 ? `${CSI}${number}~` : `${CSI}${number};${modifier}~`;
  const letter = CURSOR_KEYS.get(name) ?? FIRST_FUNCTION_KEYS.get(name);
  if (letter === undefined) return undefined;
  if (modifier > 1) return `${CSI}1;${modifier}${letter}`;
  return (CURSOR_KEYS.has(name) && !applicationCursor ? CSI : SS3) + letter;
}

function withControl(character: string): string | undefined {
  return /^[@-_a-z]$/.test(character) ? String.fromCharCode(character.charCodeAt(0) & 0x1f) : CONTROLS.get(character);
}

/** What Shift does to anything but a letter depends on the keyboard. */
function withShift(character: string): string | undefined {
  if (character === '\t') return `${CSI}Z`;
  return /^\p{L}$/u.test(character) ? character.toUpperCase() : undefined;
}

function encodeCharacter(name: string, { shift, alt, ctrl }: Modifiers): string | undefined {
  let sent = CHARACTERS.get(name) ?? (/^.\p{M}*$/su.test(name) ? name : undefined);
  if (shift && sent !== undefined) sent = withShift(sent);
  if (ctrl && sent !== undefined) sent = withControl(sent);
  return alt && sent !== undefined ? ESC + sent : sent;
}

export function encodeKey(argument: string, key: unknown, applicationCursor: boolean): string {
  if (typeof key !== 'string') throw invalidType(argument, 'a string', key);
  const name = key.replace(/^((Ctrl|Alt|Shift)\+)+/, '');
  const held = key.slice(0, key.length - name.length);
  const modifiers = { shift: held.includes('Shift'), alt: held.includes('Alt'), ctrl: held.includes('Ctrl') };
  const sent = encodeSpecial(name, modifiers, applicationCursor) ?? encodeCharacter(name, modifiers);
  if (sent === undefined) throw invalidValue(argument, EXPECTED, key);
  return sent;
}

export function encodePaste(text: unknown, bracketed: boolean): string {
  if (typeof text !== 'string') throw invalidType('text', 'a string', text);
  const typed = text.replace(/\r?\n/g, '\r');
  // An ESC or a CSI could close the bracket, and so could a Ctrl-C, which makes the kernel discard its start.
  return bracketed ? `${CSI}200~${typed.replace(/[^\P{Cc}\t\r]/gu, '')}${CSI}201~` : typed;
}
