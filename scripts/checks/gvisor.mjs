// Runs under gVisor, a second real kernel.
//
//   gvisor.mjs              the conformance suite against its baseline, inside the sandbox and then through an agent there,
//                           then doctor
//   gvisor.mjs --refresh    writes the baseline anew, and checks that each failure in it is the kernel's. Use an idle
//                           machine: on a busy one the cases for MIN and TIME can pass by luck, and would be left out.
//   gvisor.mjs node ARG...  any Node command
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { RESTS_ON } from '../../test/gvisor/rests-on.mjs';
import { cacheFolder, installSystemPackages, root } from '../tools.mjs';
import { compileAgent, SUITE } from './agent.mjs';

const BASELINE = 'test/gvisor/baseline.json';
/** A system call costs a hundred times as much here. */
const DEADLINE = ['--deadline', '20000'];
const FLAGS = ['--network=none', '--ignore-cgroups', ...(process.getuid() === 0 ? [] : ['--rootless'])];

/** The command sees this machine's files, but what it writes stays in the sandbox. */
async function inSandbox(command, { show = false } = {}) {
  // Always pipes: runsc writes to a file from its start, over whatever is there.
  const child = spawn('runsc', [...FLAGS, 'do', ...command], { cwd: root, stdio: ['ignore', 'pipe', 'pipe'] });
  child.stderr.pipe(process.stderr);
  if (show) child.stdout.pipe(process.stdout);
  const [[status], output] = await Promise.all([once(child, 'close'), show || text(child.stdout)]);
  return { status: status ?? 1, output };
}

async function failuresOf(...args) {
  const { cases, ...subject } = JSON.parse((await inSandbox([...SUITE, '--json', ...args])).output);
  const failures = cases.filter(({ status }) => status === 'fail');
  return { ...subject, cases: failures.map(({ baseline: _comparison, ...result }) => result) };
}

/** The questions in kernel.c that this machine answers with yes, and gVisor with no. */
async function lackedByKernel() {
  mkdirSync(cacheFolder, { recursive: true });
  const program = join(cacheFolder, 'gvisor-kernel');
  execFileSync('cc', ['-Wall', '-Wextra', '-Werror', '-o', program, join(root, 'test/gvisor/kernel.c'), '-lutil']);
  const here = execFileSync(program, { encoding: 'utf8' }).split('\n');
  const there = (await inSandbox([program])).output.match(/^\w+(?= no$)/gm) ?? [];
  return there.filter((name) => here.includes(`${name} yes`));
}

async function refresh() {
  const report = await failuresOf(...DEADLINE, '--baseline', BASELINE);
  writeFileSync(join(root, BASELINE), `${JSON.stringify(report, null, 2)}\n`);

  const ids = report.cases.map(({ id }) => id);
  const only = ['--grep', `^(${ids.join('|')})$`];
  // A case that the C library fails on this machine too says nothing about gVisor.
  const natively = spawn(SUITE[0], [...SUITE.slice(1), '--json', '--libc', ...only], { cwd: root });
  const passHere = JSON.parse(await text(natively.stdout)).cases.filter(({ status }) => status === 'pass');
  const failThere = (await failuresOf('--libc', '--deadline', '2000', ...only)).cases;
  const byLibc = ids.filter((id) => [passHere, failThere].every((cases) => cases.some((result) => result.id === id)));
  const lacked = await lackedByKernel();
  const byProgram = ids.filter((id) => !byLibc.includes(id) && lacked.includes(RESTS_ON[id]));
  const unexplained = ids.filter((id) => !byLibc.includes(id) && !byProgram.includes(id));

  console.log(`${ids.length} failures: ${byLibc.length} shown by --libc, and ${byProgram.length} by kernel.c.`);
  if (unexplained.length === 0) return 0;
  console.log(`These may be ours. Mend them, or add to test/gvisor/rests-on.mjs:\n  ${unexplained.join('\n  ')}`);
  return 1;
}

/** The suite runs outside the sandbox, and only its system calls inside. */
async function throughAgent() {
  const remote = ['--remote', `exec runsc ${FLAGS.join(' ')} do '${compileAgent('agent')}'`];
  const args = [...SUITE.slice(1), ...remote, ...DEADLINE, '--baseline', BASELINE];
  const [status] = await once(spawn(SUITE[0], args, { cwd: root, stdio: 'inherit' }), 'close');
  return status ?? 1;
}

async function check() {
  const suite = await inSandbox([...SUITE, ...DEADLINE, '--baseline', BASELINE], { show: true });
  const remoteStatus = await throughAgent();
  const doctor = await inSandbox([process.execPath, 'packages/ptykit/bin/ptykit.js', 'doctor']);
  console.log(`\n${doctor.output}`);
  return suite.status || remoteStatus || doctor.status || (doctor.output.includes('This kernel lacks:') ? 0 : 1);
}

const [first, ...rest] = process.argv.slice(2);
if (![undefined, '--refresh', 'node'].includes(first)) throw new Error('Give nothing, --refresh, or node ARG...');
installSystemPackages('runsc');
if (first === 'node') process.exitCode = (await inSandbox([process.execPath, ...rest], { show: true })).status;
else process.exitCode = await (first === '--refresh' ? refresh() : check());
