// The program in which a case runs when it needs a process of its own.
import { type Assignment, OUTCOME_MARK } from './harness/isolation';
import { CASES, loadTarget, runHere } from './suite';

async function main({ id, options, deadlineMs }: Assignment): Promise<void> {
  // A backend that wrongly gives this session a terminal hangs it up on closing, and that must still be reported.
  process.on('SIGHUP', () => {});
  const testCase = CASES.find((candidate) => candidate.id === id);
  if (testCase === undefined) throw new Error(`There is no case ${id}.`);
  const outcome = await runHere(testCase, await loadTarget(options), deadlineMs);
  process.stdout.write(`\n${OUTCOME_MARK}${JSON.stringify(outcome)}\n`, () => process.exit(0));
}

void main(JSON.parse(process.argv[2] ?? ''));
