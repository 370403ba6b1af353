import { types } from 'node:util';
import { invalidType, invalidValue } from '@ptykit/api';
import type { WaitResult } from './types';

export type Pattern = string | RegExp;

/** Text to search. A pattern can look behind into its first `context` characters, but no match begins among them. */
export interface Excerpt {
  text: string;
  context: number;
}

/** Offsets count from the start of the excerpt. */
interface Found {
  start: number;
  match: WaitResult['match'];
}

/** A RegExp is copied, so that its `lastIndex` is ours. */
export function checkPattern(name: string, pattern: unknown): Pattern {
  if (typeof pattern === 'string') return pattern;
  if (types.isRegExp(pattern)) return new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`);
  throw invalidType(name, 'a string or a RegExp', pattern);
}

export function checkPatterns(patterns: unknown): Pattern[] {
  if (!Array.isArray(patterns)) throw invalidType('patterns', 'an array of strings and RegExps', patterns);
  if (patterns.length === 0) throw invalidValue('patterns', 'an array that is not empty', patterns);
  return Array.from(patterns, (pattern, index) => checkPattern(`patterns[${index}]`, pattern));
}

export function search({ text, context }: Excerpt, pattern: Pattern): Found | undefined {
  if (typeof pattern === 'string') {
    const start = text.indexOf(pattern, context);
    return start < 0 ? undefined : { start, match: [pattern] };
  }
  pattern.lastIndex = context;
  const match = pattern.exec(text);
  return match === null ? undefined : { start: match.index, match };
}

/** A slice retains the whole string that it was cut from. Slicing a concatenation flattens that into a new string. */
const copyOf = (slice: string): string => slice && ` ${slice}`.slice(1);

/** `match` as a match of `text`, without the context. It is a new array, since V8 hides the input in the original too. */
function rebased(match: RegExpExecArray, text: string, context: number): RegExpExecArray {
  const { groups, indices } = match;
  if (groups) for (const [name, group] of Object.entries(groups)) groups[name] = copyOf(group);
  for (const range of new Set([...(indices ?? []), ...Object.values(indices?.groups ?? {})])) {
    range?.splice(0, 2, range[0] - context, range[1] - context);
  }
  return Object.assign([], match, match.map(copyOf), { input: text, index: match.index - context });
}

/** The match that starts earliest, and the first listed on a tie. */
export function searchAny(excerpt: Excerpt, patterns: readonly Pattern[]): WaitResult | undefined {
  let best: (Found & { index: number }) | undefined;
  for (const [index, pattern] of patterns.entries()) {
    const found = search(excerpt, pattern);
    if (found !== undefined && (best === undefined || found.start < best.start)) best = { ...found, index };
  }
  if (best === undefined) return undefined;
  const { index, start, match } = best;
  const text = copyOf(excerpt.text.slice(excerpt.context, start + match[0].length));
  return { index, text, match: 'input' in match ? rebased(match, text, excerpt.context) : match };
}
