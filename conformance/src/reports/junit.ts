import type { Result } from '../harness/case';
import { count, groupOf, headline, printable, type Report } from './report';

function escaped(text: string): string {
  return printable(text).replace(/[&<>"'\n]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function attributes(values: Record<string, unknown>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(String(value))}"`)
    .join(' ');
}

function testcase(result: Result): string {
  const { id, title, spec, status, reason = '' } = result;
  const body = {
    pass: '',
    skip: `<skipped ${attributes({ message: reason })}/>`,
    fail: `<failure ${attributes({ message: reason })}>${escaped(`${reason}\nclause:   ${spec}`)}</failure>`,
  }[status];
  return `    <testcase ${attributes({ classname: groupOf(result), name: `${id}: ${title}` })}>${body}</testcase>`;
}

export function junitOf(report: Report): string {
  const { cases, ...subject } = report;
  const totals = { tests: cases.length, failures: count(report, 'fail'), errors: 0, skipped: count(report, 'skip') };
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
