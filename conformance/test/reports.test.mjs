import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PAGE, readReports, renderTable, TABLE } from '../../scripts/checks/keep-report.mjs';
import { CASES } from '../dist/suite.js';

const reports = readReports();
const page = readFileSync(PAGE, 'utf8');

test("the docs' table of real kernels agrees with the reports", () => {
  expect(TABLE.exec(page)[0]).toBe(renderTable(reports));
});

test.for(reports)('$file is of a real kernel, says what was real, and has no failure that the docs hide', (report) => {
  expect(report.simulated).toBe(false);
  const text = expect.stringMatching(/\w/);
  expect(report.kernel).toEqual({ version: text, source: text, machine: text, real: text, standIns: text });
  expect(CASES.map(({ id }) => id)).toEqual(expect.arrayContaining(report.cases.map(({ id }) => id)));
  expect(report.cases.filter(({ id, status }) => status === 'fail' && !page.includes(`\`${id}\``))).toEqual([]);
});
