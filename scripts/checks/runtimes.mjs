// `runtimes.mjs [NAME...]` runs the conformance suite and checks of lifetimes and speeds on other runtimes, or on all,
// each with the addon that is released for it.
import { execFileSync, spawnSync } from 'node:child_process';
import { dirname, join } from 'node:path';
import { crossCompile } from '../release/cross-compile.mjs';
import { installFromCondaForge, installSystemPackages, installTools, root } from '../tools.mjs';
import { compileOldKernel } from './old-kernel.mjs';

const binary = (name, dependency, version, path) =>
  join(installTools(name, { [dependency]: version }), 'node_modules', dependency, path);
const node = (version) => join(installFromCondaForge('nodejs', version), 'bin/node');

/** Debian has no libstdc++ for musl. This links one, with the parts that `program` needs, and returns its folder. */
function muslLibraryFor(program) {
  const output = (...command) => execFileSync(command[0], command.slice(1), { encoding: 'utf8' }).trim();
  const needed = output('nm', '--dynamic', '--undefined-only', program).match(/(?<= )(_Z|__cxa_|__once)\w+/g);
  const archives = ['libstdc++.a', 'libgcc_eh.a'].map((name) => output('g++', `-print-file-name=${name}`));
  const library = join(dirname(program), 'libstdc++.so.6');
  const sources = [join(root, 'test/support/musl-glue.c'), ...archives];
  output('musl-gcc', '-shared', '-fPIC', '-o', library, ...needed.map((name) => `-Wl,-u,${name}`), ...sources);
  return dirname(program);
}

const RUNTIMES = {
  node20: () => ({ command: [node('20')] }),
  // Its readline assigns to the `size` of its input.
  node24: () => ({ command: [node('24.11')] }),
  node26: () => ({ command: [node('26')] }),
  bun: () => ({ command: [binary('bun', '@oven/bun-linux-x64', '1', 'bin/bun')] }),
  // Without a pidfd it needs SIGCHLD for itself.
  'bun-old-kernel': () => ({ command: [compileOldKernel(), ...RUNTIMES.bun().command] }),
  deno: () => ({ command: [binary('deno', '@deno/linux-x64-glibc', '2', 'deno')], run: ['run', '--allow-all'] }),
  arm64() {
    installSystemPackages('qemu-user', 'libc6-arm64-cross');
    const command = [
      'qemu-aarch64',
      '-L',
      '/usr/aarch64-linux-gnu',
      binary('bun-arm64', '@oven/bun-linux-aarch64', '1', 'bin/bun'),
    ];
    // Debian's qemu-user does not pass termios2 on to the kernel.
    return { command, target: 'linux-arm64-glibc', checks: ['lifetimes'] };
  },
  musl() {
    installSystemPackages('musl-tools');
    const bun = binary('bun-musl', '@oven/bun-linux-x64-musl', '1', 'bin/bun');
    return { command: [bun], target: 'linux-x64-musl', variables: { LD_LIBRARY_PATH: muslLibraryFor(bun) } };
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(RUNTIMES)) {
  if (!Object.hasOwn(RUNTIMES, name))
    throw new Error(`No runtime ${name}. There are: ${Object.keys(RUNTIMES).join(' ')}`);
  const {
    command,
    run = [],
    target = 'linux-x64-glibc',
    variables,
    checks = ['lifetimes', 'speeds'],
  } = RUNTIMES[name]();
  const [file, ...prefix] = command;
  const env = { ...process.env, ...variables, PTYKIT_DRIVER: 'addon', PTYKIT_ADDON: crossCompile(target) };
  const execute = (...args) =>
    spawnSync(file, [...prefix, ...run, ...args], {
      cwd: root,
      env,
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 2],
      timeout: 600_000,
    });
  const version = execFileSync(file, [...prefix, '--version'], { env, encoding: 'utf8' }).split('\n')[0];

  const suite = execute('conformance/bin/ptykit-conformance.js', '--json');
  const cases = suite.stdout.startsWith('{') ? JSON.parse(suite.stdout).cases : [];
  const having = (status) => cases.filter((result) => result.status === status);
  for (const { id, reason } of having('fail')) console.log(`FAIL ${id}: ${reason}`);
  const results = checks.map((check) => ({ check, ...execute(`test/support/${check}.cjs`) }));
  const verdicts = results.map(({ check, status }) => `${check} ${status === 0 ? 'pass' : 'FAIL'}`);
  const doctor = execute('packages/ptykit/bin/ptykit.js', 'doctor');
  if (doctor.status !== 0) console.log(doctor.stdout);
  console.log(
    `${name} (${version}, ${target}): ${having('pass').length} cases pass, ${having('fail').length} fail, ` +
      `${having('skip').length} are skipped; ${verdicts.join('; ')}`,
  );
  if ([suite, ...results, doctor].some(({ status }) => status !== 0)) process.exitCode = 1;
}
