// The message of a failed wait. It is escaped, so that a program's output cannot act on the terminal that shows it.
import type { Pattern } from './patterns';

const SHOWN = 1000;
/** Controls, and the characters that reorder a line or break it. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

export function escapeControls(text: string): string {
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function showPattern(pattern: Pattern): string {
  // `checkPattern` added the g flag.
  const shown = typeof pattern === 'string' ? JSON.stringify(pattern) : String(pattern).replace(/g(?=\w*$)/, '');
  return escapeControls(shown);
}

export function notSeen(patterns: readonly Pattern[], because: string): string {
  return `Did not see ${patterns.map(showPattern).join(' or ')}: ${because}.`;
}

export function lastOutput(text: string, plain: boolean): string {
  return `The last ${plain ? 'text' : 'output'} was: ${escapeControls(JSON.stringify(text.slice(-SHOWN)))}`;
}
