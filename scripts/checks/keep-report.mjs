// `keep-report.mjs [NAME RUN.json]` keeps a run as conformance/reports/NAME.json, and rewrites the table in the docs.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { root } from '../tools.mjs';

const folder = join(root, 'conformance/reports');
const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

export const PAGE = join(root, 'docs/platforms.md');
export const TABLE = /(?<=<!-- reports -->\n).*(?=<!-- end of reports -->)/s;

export function readReports() {
  const files = readdirSync(folder).filter((name) => name.endsWith('.json'));
  return files.sort().map((file) => ({ file, ...readJson(join(folder, file)) }));
}

export function renderTable(reports) {
  const rows = reports.map(({ file, kernel, cases }) => {
    const counts = ['pass', 'fail', 'skip'].map((wanted) => cases.filter(({ status }) => status === wanted).length);
    return `| [${kernel.version}](../conformance/reports/${file}) | ${counts.join(' | ')} | ${kernel.source} |\n`;
  });
  return `| Kernel | Pass | Fail | Skip | Source |\n| --- | --- | --- | --- | --- |\n${rows.join('')}`;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [name, run] = process.argv.slice(2);
  if (name !== undefined) {
    const path = join(folder, `${name}.json`);
    const { cases, ...subject } = readJson(run);
    const head = JSON.stringify({ ...subject, kernel: readJson(path).kernel, cases: [] }, null, 2);
    // A case to a line, so that a diff shows what changed.
    const lines = cases.map((result) => `    ${JSON.stringify(result)}`).join(',\n');
    writeFileSync(path, `${head.replace(/\[\]\n}$/, () => `[\n${lines}\n  ]\n}`)}\n`);
  }
  writeFileSync(
    PAGE,
    readFileSync(PAGE, 'utf8').replace(TABLE, () => renderTable(readReports())),
  );
}
