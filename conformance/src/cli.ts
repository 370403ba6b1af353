import { Baseline } from './baseline';
import { type Command, parseCommandLine, USAGE } from './command-line';
import { type Runner, subjectOf } from './harness/run';
import { openRemote } from './remote/runner';
import { writeAgent } from './remote/source';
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

async function openRunner({ target: options, remote, deadlineMs }: Command): Promise<Runner> {
  if (remote !== undefined) return openRemote(remote, options, deadlineMs);
  const target = await loadTarget(options);
  return { subject: subjectOf(target), run: (testCase, caseDeadlineMs) => runCase(testCase, target, caseDeadlineMs) };
}

async function runSuite(runner: Runner, command: Command, baseline: Baseline | undefined): Promise<number> {
  const { pattern, deadlineMs, format } = command;
  const notice = baseline?.noticeFor(runner.subject);
  if (notice !== undefined) process.stderr.write(`ptykit-conformance: ${notice}\n`);
  const report: Report = { ...runner.subject, cases: [] };
  if (format === 'text') await print(`ptykit conformance: ${headline(report)}\n`);
  for (const testCase of CASES.filter(({ id, title }) => pattern.test(id) || pattern.test(title))) {
    const outcome = await runner.run(testCase, baseline?.deadlineFor(testCase.id, deadlineMs) ?? deadlineMs);
    const result = baseline?.compare(outcome) ?? outcome;
    if (format === 'text') await print(textOf(result, report.cases.at(-1)));
    report.cases.push(result);
  }
  await print(FORMATTERS[format](report));

  if (report.cases.some(isUnexpected)) return 1;
  if (count(report, 'skip') < report.cases.length) return 0;
  throw new Error(report.cases.length === 0 ? `No case matches ${pattern}.` : 'Nothing ran: every case was skipped.');
}

async function main(): Promise<number> {
  const command = parseCommandLine(process.argv.slice(2));
  if (command.help) return print(USAGE).then(() => 0);
  if (command.agentFolder !== undefined) {
    const file = writeAgent(command.agentFolder);
    return print(`Copy that folder to the target, and compile it there: c++ -o agent ${file}\n`).then(() => 0);
  }
  const baseline = command.baseline === undefined ? undefined : new Baseline(command.baseline);
  if (command.driver !== undefined) process.env.PTYKIT_DRIVER = command.driver;
  // Whatever a backend prints must stay out of the report.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  console.log = console.info = console.debug = console.error;

  const runner = await openRunner(command);
  try {
    return await runSuite(runner, command, baseline);
  } finally {
    await runner.close?.();
  }
}

// A reader such as `head` has gone. The run goes on, so that its cases clean up and its status is true.
process.stdout.on('error', () => {});

// A broken backend may have left something that would keep the process alive.
main().then(process.exit, (error) => {
  const message = printable(error instanceof Error ? error.message : String(error));
  process.stderr.write(`ptykit-conformance: ${message}\n`, () => process.exit(1));
});
