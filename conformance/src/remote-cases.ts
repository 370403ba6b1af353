// The program in which cases run against one worker of an agent. See remote/session.ts.
import type { Case } from './harness/case';
import { describeError } from './harness/expect';
import { outcomeOf, reasonToSkip, subjectOf } from './harness/run';
import { type Answer, CALLS_FD, type Instruction } from './remote/session';
import { loadRemoteTarget, type RemoteTarget } from './remote/target';
import { CASES, runHere } from './suite';

let loading: Promise<RemoteTarget>;

async function obey(instruction: Instruction): Promise<Answer | undefined> {
  if ('load' in instruction) {
    loading = loadRemoteTarget(CALLS_FD, instruction.load, instruction.description);
    return { subject: subjectOf(await loading) };
  }
  const target = await loading;
  if ('ready' in instruction) return void (await target.watchers.dispatch(instruction.usePoll, instruction.ready));
  const { run, isolation, deadlineMs } = instruction;
  const testCase = CASES.find(({ id }) => id === run) as Case;
  const reason = reasonToSkip(testCase, target);
  if (reason !== undefined) return { outcome: { status: 'skip', reason } };
  try {
    if (isolation !== undefined) target.isolate(isolation);
    return { outcome: await runHere(testCase, target, deadlineMs) };
  } catch (error) {
    return { outcome: outcomeOf([error]) };
  }
}

const giveUp = (error: unknown): void => void process.send?.({ error: describeError(error) });

process.on('message', (instruction: Instruction) => {
  obey(instruction).then((answer) => answer && process.send?.(answer), giveUp);
});
process.on('uncaughtException', giveUp);
process.on('disconnect', () => process.exit(1));
