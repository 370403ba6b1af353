import type { Result } from '../harness/case';

export interface Subject {
  backend: string;
  system: string;
  driver: string;
  simulated: boolean;
}

export interface Report extends Subject {
  cases: Result[];
}

export function headline({ backend, system, driver, simulated }: Subject): string {
  return printable(`backend ${backend} on ${simulated ? 'simulated ' : ''}${system}, driver ${driver}`);
}

export function count({ cases }: Report, status: Result['status']): number {
  return cases.filter((result) => result.status === status).length;
}

export function summary(report: Report): string {
  const totals = `${count(report, 'pass')} passed, ${count(report, 'fail')} failed, ${count(report, 'skip')} skipped`;
  return report.simulated ? `${totals} (simulated)` : totals;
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
