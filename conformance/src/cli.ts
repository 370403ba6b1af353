import { Baseline } from './baseline';
import { parseCommandLine, USAGE } from './command-line';
import { junitOf } from './reports/junit';
import { markdownOf } from './reports/markdown';
import { count, headline, isUnexpected, printable, type Report, summary } from './reports/report';
import { textOf } from './reports/text';
import { CASES, loadTarget, runCase } from './suite';

const FORMATTERS = {
  text: (report: Report) => `\n${summary(report)}\n`,
  json: (report: Report) => `${JSON.stringify(report, undefined, 2)}\n`,
  markdown: markdownOf,
  junit: junitOf,
};

const writeOut = process.stdout.write.bind(process.stdout);
const print = (text: string): Promise<unknown> => new Promise((resolve) => writeOut(text, resolve));

async function main(): Promise<number> {
  const command = parseCommandLine(process.argv.slice(2));
  const { help, target: options, driver, pattern, deadlineMs, format } = command;
  if (help) return print(USAGE).then(() => 0);
  const baseline = command.baseline === undefined ? undefined : new Baseline(command.baseline);
  if (driver !== undefined) process.env.PTYKIT_DRIVER = driver;
  // Whatever a backend prints must stay out of the report.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  console.log = console.info = console.debug = console.error;

  const target = await loadTarget(options);
  const { backend } = target.pty;
  const report: Report = {
    backend: backend.name,
    system: backend.system,
    driver: backend.driver,
    simulated: options.simulate !== undefined,
    cases: [],
  };
  if (format === 'text') await print(`ptykit conformance: ${headline(report)}\n`);
  for (const testCase of CASES.filter(({ id, title }) => pattern.test(id) || pattern.test(title))) {
    const outcome = await runCase(testCase, target, baseline?.deadlineFor(testCase.id, deadlineMs) ?? deadlineMs);
    const result = baseline?.compare(outcome) ?? outcome;
    if (format === 'text') await print(textOf(result, report.cases.at(-1)));
    report.cases.push(result);
  }
  await print(FORMATTERS[format](report));

  if (report.cases.some(isUnexpected)) return 1;
  if (count(report, 'skip') < report.cases.length) return 0;
  throw new Error(report.cases.length === 0 ? `No case matches ${pattern}.` : 'Nothing ran: every case was skipped.');
}

// A reader such as `head` has gone. The run goes on, so that its cases clean up and its status is true.
process.stdout.on('error', () => {});

// A broken backend may have left something that would keep the process alive.
main().then(process.exit, (error) => {
  const message = printable(error instanceof Error ? error.message : String(error));
  process.stderr.write(`ptykit-conformance: ${message}\n`, () => process.exit(1));
});
