import type { Result } from '../harness/case';
import { type Compared, groupOf, printable } from './report';

const LABELS = { pass: 'ok  ', fail: 'FAIL', skip: 'skip' };

/** The lines for one case, under a heading if it starts a group. */
export function textOf(result: Compared, previous: Result | undefined): string {
  const { id, title, spec, status, reason = '' } = result;
  const heading = previous !== undefined && groupOf(previous) === groupOf(result) ? '' : `\n${groupOf(result)}\n`;
  const details = { pass: [], skip: [reason], fail: [`clause:   ${spec}`, ...reason.split('\n')] }[status];
  const label = result.baseline === 'known' ? 'known' : LABELS[status];
  const lines = [`  ${label}  ${id}: ${title}`, ...details.map((line) => `          ${line}`)];
  return printable(`${heading}${lines.join('\n')}\n`);
}
