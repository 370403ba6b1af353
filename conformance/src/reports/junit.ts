import { type Compared, count, groupOf, headline, isUnexpected, printable, type Report } from './report';

function escaped(text: string): string {
  return printable(text).replace(/[&<>"'\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Record<string, unknown>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(String(value))}"`)
    .join(' ');
}

function testcase(result: Compared): string {
  const { id, title, spec, status, baseline, reason = '' } = result;
  const body = {
    pass: '',
    fixed: '<system-out>now passes, and failed in the baseline</system-out>',
    known: `<skipped ${attributes({ message: `known failure: ${reason}` })}/>`,
    skip: `<skipped ${attributes({ message: reason })}/>`,
    fail: `<failure ${attributes({ message: reason })}>${escaped(`${reason}\nclause:   ${spec}`)}</failure>`,
  }[baseline === 'known' || baseline === 'fixed' ? baseline : status];
  return `    <testcase ${attributes({ classname: groupOf(result), name: `${id}: ${title}` })}>${body}</testcase>`;
}

export function junitOf(report: Report): string {
  const { cases, remote, ...local } = report;
  const subject = remote ? { ...local, remote: Object.values(remote).join(' ') } : local;
  const failures = cases.filter(isUnexpected).length;
  const totals = { tests: cases.length, failures, errors: 0, skipped: cases.length - failures - count(report, 'pass') };
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<testsuites>',
    `  <testsuite ${attributes({ name: `ptykit conformance: ${headline(report)}`, ...totals })}>`,
    '    <properties>',
    ...Object.entries(subject).map(([name, value]) => `      <property ${attributes({ name, value })}/>`),
    '    </properties>',
    ...cases.map(testcase),
    '  </testsuite>',
    '</testsuites>',
    '',
  ].join('\n');
}
