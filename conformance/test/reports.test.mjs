import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { PAGE, readReports, renderTable, TABLE } from '../../scripts/checks/keep-report.mjs';
import { CASES } from '../dist/suite.js';

const reports = readReports();
const page = readFileSync(PAGE, 'utf8');

test("the docs' table of real kernels agrees with the reports", () => {
  // The formatter may pad the cells.
  const unpadded = (table) => table.replace(/ +/g, ' ').replace(/-{3,}/g, '---').trim();
  expect(unpadded(TABLE.exec(page)[0])).toBe(unpadded(renderTable(reports)));
});

test('each system that the docs say was run on its kernel has a report, and no other has', () => {
  const claimed = Array.from(page.matchAll(/^\| (\w+), x64 .*\*\*Run\*\* on .*kernel/gm), ([, name]) =>
    name.toLowerCase(),
  );
  const reported = reports.filter(({ remote }) => remote).map(({ system }) => (system === 'darwin' ? 'macos' : system));
  expect(claimed.sort()).toEqual(reported.sort());
});

test.for(reports)('$file is of a real kernel, says what was real, and has no failure that the docs hide', (report) => {
  expect(report.simulated).toBe(false);
  const text = expect.stringMatching(/\w/);
  expect(report.kernel).toEqual({ version: text, source: text, machine: text, real: text, standIns: text });
  expect(CASES.map(({ id }) => id)).toEqual(expect.arrayContaining(report.cases.map(({ id }) => id)));
  expect(report.cases.filter(({ id, status }) => status === 'fail' && !page.includes(`\`${id}\``))).toEqual([]);
});
