import { types } from 'node:util';
import { invalidType, invalidValue } from '@ptykit/api';

export type Pattern = string | RegExp;

/** Text to search. Its first `context` characters may be looked at, but no match begins among them. */
export interface Excerpt {
  text: string;
  context: number;
}

export interface Found {
  /** Where the match starts and ends, not counting the context. */
  start: number;
  end: number;
  match: RegExpExecArray | [string];
}

/** A RegExp is copied, so that its `lastIndex` is ours. */
export function checkPattern(name: string, pattern: unknown): Pattern {
  if (typeof pattern === 'string') return pattern;
  if (types.isRegExp(pattern)) return new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`);
  throw invalidType(name, 'a string or a RegExp', pattern);
}

/** Makes a match's offsets count from the end of the context, which the user never sees. */
function dropContext(match: RegExpExecArray, context: number): void {
  match.index -= context;
  match.input = match.input.slice(context);
  for (const range of new Set([...(match.indices ?? []), ...Object.values(match.indices?.groups ?? {})])) {
    range?.splice(0, 2, range[0] - context, range[1] - context);
  }
}

export function search({ text, context }: Excerpt, pattern: Pattern): Found | undefined {
  if (typeof pattern === 'string') {
    const start = text.indexOf(pattern, context) - context;
    return start < 0 ? undefined : { start, end: start + pattern.length, match: [pattern] };
  }
  pattern.lastIndex = context;
  const match = pattern.exec(text);
  if (match === null) return undefined;
  if (context > 0) dropContext(match, context);
  return { start: match.index, end: match.index + match[0].length, match };
}

export function checkPatterns(patterns: unknown): Pattern[] {
  if (!Array.isArray(patterns)) throw invalidType('patterns', 'an array of strings and RegExps', patterns);
  if (patterns.length === 0) throw invalidValue('patterns', 'an array that is not empty', patterns);
  return Array.from(patterns, (pattern, index) => checkPattern(`patterns[${index}]`, pattern));
}

/** The match that starts earliest, and the first listed on a tie. */
export function searchAny(excerpt: Excerpt, patterns: readonly Pattern[]): (Found & { index: number }) | undefined {
  let best: (Found & { index: number }) | undefined;
  for (const [index, pattern] of patterns.entries()) {
    const found = search(excerpt, pattern);
    if (found !== undefined && (best === undefined || found.start < best.start)) best = { ...found, index };
  }
  return best;
}
