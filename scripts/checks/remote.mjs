// Runs the conformance suite through agents on this machine. Every case must pass, unless it says why it cannot run.
import { spawnSync } from 'node:child_process';
import { DECLARED } from '../../conformance/test/skips.mjs';
import { compileAgent, SUITE } from './agent.mjs';

function check(label, command, ...args) {
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] };
  const { stdout } = spawnSync(SUITE[0], [SUITE[1], '--json', '--remote', command, ...args], options);
  const { cases } = JSON.parse(stdout);
  const others = cases.filter(({ status }) => status !== 'pass');
  const wrong = others.filter(({ status, reason }) => status === 'fail' || !DECLARED.test(reason));
  for (const { id, status, reason } of wrong) console.log(`${status} ${id}: ${reason}`);
  console.log(`${label}: ${cases.length - others.length} of ${cases.length} passed, and ${wrong.length} went wrong`);
  if (wrong.length > 0) process.exitCode = 1;
}

check('a local agent', `'${compileAgent('agent')}'`);
const helped = `'${compileAgent('static-agent', '-static')}' --spawn-helper`;
check('a static agent, as its own spawn helper', helped, '--grep', '^(spawn|sessions|control)/');
