import type { Result } from '../harness/case';
import type { Uname } from '../remote/description';

export interface Subject {
  backend: string;
  system: string;
  driver: string;
  simulated: boolean;
  /** Under `--remote`. */
  remote?: Uname;
}

export interface Compared extends Result {
  /** Under `--baseline`: a failure that it has, a failure that it lacks, or a pass that failed there. */
  baseline?: 'known' | 'new' | 'fixed';
}

export interface Report extends Subject {
  cases: Compared[];
}

export function isUnexpected({ status, baseline }: Compared): boolean {
  return status === 'fail' && baseline !== 'known';
}

/** Such as "simulated darwin", or "openbsd (remote: OpenBSD 7.4 amd64)". */
export function systemOf({ system, simulated, remote }: Pick<Subject, 'system' | 'simulated' | 'remote'>): string {
  const where = remote ? ` (remote: ${remote.sysname} ${remote.release} ${remote.machine})` : '';
  return printable(`${simulated ? 'simulated ' : ''}${system}${where}`);
}

export function headline(subject: Subject): string {
  return printable(`backend ${subject.backend} on ${systemOf(subject)}, driver ${subject.driver}`);
}

export function count({ cases }: Report, status: Result['status']): number {
  return cases.filter((result) => result.status === status).length;
}

export function summary(report: Report): string {
  const idsOf = (kind: Compared['baseline']): string[] =>
    report.cases.filter(({ baseline }) => baseline === kind).map(({ id }) => id);
  const [known, fresh, fixed] = [idsOf('known'), idsOf('new'), idsOf('fixed')];
  const split = known.length + fresh.length > 0 ? ` (${known.length} known, ${fresh.length} new)` : '';
  const totals = `${count(report, 'pass')} passed, ${count(report, 'fail')} failed${split}, ${count(report, 'skip')} skipped`;
  return [
    report.simulated ? `${totals} (simulated)` : totals,
    ...(fresh.length > 0 ? [`New failures: ${fresh.join(', ')}`] : []),
    ...(fixed.length > 0 ? [`Now passing: ${fixed.join(', ')}`] : []),
  ].join('\n\n');
}

export function groupOf({ id }: Result): string {
  return id.slice(0, id.indexOf('/'));
}

/** Spells out what a terminal would act on, or XML forbids. A backend's messages can hold anything. */
export function printable(text: string): string {
  return text.replace(/(?!\n)[\p{Cc}\p{Cs}\ufffe\uffff]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
