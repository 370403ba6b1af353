import type { Result } from '../harness/case';
import { groupOf, printable } from './report';

const LABELS = { pass: 'ok  ', fail: 'FAIL', skip: 'skip' };

/** The lines for one case, under a heading if it starts a group. */
export function textOf(result: Result, previous: Result | undefined): string {
  const { id, title, spec, status, reason = '' } = result;
  const heading = previous !== undefined && groupOf(previous) === groupOf(result) ? '' : `\n${groupOf(result)}\n`;
  const details = { pass: [], skip: [reason], fail: [`clause:   ${spec}`, ...reason.split('\n')] }[status];
  const lines = [`  ${LABELS[status]}  ${id}: ${title}`, ...details.map((line) => `          ${line}`)];
  return printable(`${heading}${lines.join('\n')}\n`);
}
