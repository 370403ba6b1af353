// readline in Bun 1.5 and Node.js 24.11 takes its input stream for the options of its history. It may assign to `size`,
// and then it reads `size`, and throws unless that is a number or `undefined`.

import { PassThrough } from 'node:stream';
import { attempt } from '../attempt';

let readsSize: boolean | undefined;

function probe(): boolean {
  const { createInterface }: typeof import('node:readline') = require('node:readline');
  const input: NodeJS.ReadableStream = Object.assign(new PassThrough(), { size: {} });
  return attempt(() => createInterface(input)) === undefined;
}

/** For the getter of `size`, which answers such a readline and everybody else differently. */
export function isCalledByReadline(): boolean {
  readsSize ??= probe();
  if (!readsSize) return false;
  const callers = String(new Error().stack).split('\n').slice(2, 4);
  return callers.some((frame) => /\b(node|internal):\S*history/.test(frame));
}
