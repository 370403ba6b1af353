// npm run bench -- [--rounds N] [--workloads A,B] [--contestants A,B] [--write]
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { cpus, release } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { cacheFolder, installTools, root } from '../scripts/tools.mjs';
import { renderChart } from './chart.mjs';
import CONTESTANTS from './contestants.cjs';
import { renderTables } from './report.mjs';
import workloads from './workloads.cjs';

const { FIXTURES, WORKLOADS } = workloads;
const DEADLINE_SECONDS = 25;
const NO_ANSWER = `no answer in ${DEADLINE_SECONDS} s`;
const PEERS = {
  'node-pty-stable': 'npm:node-pty@1.1.0',
  'node-pty-beta': 'npm:node-pty@1.2.0-beta.19',
  '@replit/ruspty': '3.7.0',
  zigpty: '0.2.1',
};
const BUN = { name: '@oven/bun-linux-x64', version: '1.5.0' };

const { values } = parseArgs({
  options: {
    rounds: { type: 'string', default: '7' },
    workloads: { type: 'string' },
    contestants: { type: 'string' },
    write: { type: 'boolean' },
  },
});

function chosen(option, known) {
  const names = values[option]?.split(',') ?? Object.keys(known);
  const unknown = names.find((name) => !Object.hasOwn(known, name));
  if (unknown !== undefined) throw new Error(`--${option} has no ${unknown}. There are: ${Object.keys(known)}`);
  return names;
}

const rounds = Number(values.rounds);
if (!Number.isInteger(rounds) || rounds < 1)
  throw new Error(`--rounds must be a positive integer, not ${values.rounds}`);
if (values.write && (values.workloads || values.contestants)) throw new Error('--write needs the whole benchmark');
const workloadNames = chosen('workloads', WORKLOADS);
const contestantNames = chosen('contestants', CONTESTANTS);

/** Lays ptykit out as an install does, like the peers. A workspace's links would slow its loading. */
function installOurs(project) {
  const installed = (name) => join(project, 'node_modules', name === 'ptykit' ? '' : '@ptykit', name);
  for (const name of ['ptykit', 'api', 'sys', 'backend-linux']) {
    for (const entry of ['dist', 'package.json']) {
      cpSync(join(root, 'packages', name, entry), join(installed(name), entry), { recursive: true });
    }
  }
  const emulator = 'node_modules/@xterm/headless';
  cpSync(join(root, emulator), join(project, emulator), { recursive: true });
  const prebuilt = join(installed('backend-linux'), 'prebuilds/linux-x64-glibc.node');
  cpSync(join(root, 'packages/sys/build/ptykit.node'), prebuilt);
  cpSync(join(root, 'bench/empty'), join(project, 'node_modules/empty'), { recursive: true });
  cpSync(prebuilt, join(project, 'node_modules/empty/addon.node'));
  // Without one, the repository's own manifest would answer to the name.
  writeFileSync(join(project, 'package.json'), '{}');
  return project;
}

const folder = join(cacheFolder, 'bench');
mkdirSync(folder, { recursive: true });
for (const [name, content] of Object.entries(FIXTURES)) writeFileSync(join(folder, name), content());
execFileSync('cc', ['-O2', '-Wall', '-Wextra', '-o', join(folder, 'floor'), join(root, 'bench/floor.c'), '-lutil']);
process.env.BENCH_FIXTURES = folder;
process.env.BENCH_INSTALL = installOurs(folder);
process.env.BENCH_PEERS = installTools('bench-peers', PEERS, { scripts: true });
const bun = join(installTools('bench-bun', { [BUN.name]: BUN.version }), 'node_modules', BUN.name, 'bin/bun');

function commandFor(workload, name) {
  const { floor, only, except, also } = WORKLOADS[workload];
  const { runtime, onRequest } = CONTESTANTS[name];
  if (only?.includes(name) === false || except?.includes(name) || (onRequest && !also?.includes(name)))
    return undefined;
  if (runtime === 'c') return floor && [join(folder, 'floor'), ...floor().map(String)];
  const script = [join(root, 'bench/measure.cjs'), workload, name];
  // The flag slows the loading of Node's own modules, so only the workloads that weigh memory get it.
  const flags = workload.startsWith('many') ? ['--expose-gc'] : [];
  return runtime === 'bun' ? [bun, ...script] : [process.execPath, ...flags, ...script];
}

const terminalsInUse = () => Number(readFileSync('/proc/sys/kernel/pty/nr', 'utf8'));

async function measure([file, ...args]) {
  const before = terminalsInUse();
  const options = {
    encoding: 'utf8',
    timeout: DEADLINE_SECONDS * 1000,
    killSignal: 'SIGKILL',
    stdio: ['ignore', 'pipe', 'ignore'],
  };
  const { stdout, error } = spawnSync(file, args, options);
  // The children of one run must be gone before the next begins.
  for (let waits = 0; waits < 500 && terminalsInUse() > before; waits++)
    await new Promise((done) => setTimeout(done, 20));
  if (stdout.startsWith('{')) return JSON.parse(stdout);
  return { failure: error?.code === 'ETIMEDOUT' ? NO_ANSWER : 'crashed' };
}

const results = {};
for (const workload of workloadNames) {
  console.error(`${workload}...`);
  const entrants = contestantNames.filter((name) => commandFor(workload, name));
  results[workload] = Object.fromEntries(entrants.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    // Each round starts with another contestant, so that none always follows the same one.
    for (const name of entrants.map((_, index) => entrants[(index + round) % entrants.length])) {
      const runs = results[workload][name];
      const givenUp = runs.filter(({ failure }) => failure === NO_ANSWER).length >= 2;
      if (!givenUp) runs.push(await measure(commandFor(workload, name)));
    }
  }
}

const versions = `Node.js ${process.versions.node}, Bun ${BUN.version}, ${Object.entries(PEERS)
  .map(([name, version]) => (version.startsWith('npm:') ? version.slice(4).replace('@', ' ') : `${name} ${version}`))
  .join(', ')}`;
const machine = `${cpus().length} cores of ${cpus()[0].model}, Linux ${release().match(/^[\d.]+/)}`;
const report = `${machine}. ${versions}. Medians of ${rounds} rounds, ± half the interquartile range.\n\n${renderTables(results)}`;
console.log(report);

if (values.write) {
  const page = join(root, 'docs/performance.md');
  const between = /(?<=<!-- results -->\n).*(?=<!-- end of results -->)/s;
  writeFileSync(
    page,
    readFileSync(page, 'utf8').replace(between, () => `${report}\n`),
  );
  writeFileSync(join(root, 'docs/performance.svg'), renderChart(results));
}
