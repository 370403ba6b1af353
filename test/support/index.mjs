// What the tests of several packages share.
import { execFile, execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getTermios, spawn } from 'ptykit';
import { afterEach, beforeAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import { openDescriptors, ownChildren } from './processes.cjs';

export { isRunning, openDescriptors, ownChildren, processState } from './processes.cjs';

export const root = fileURLToPath(new URL('../..', import.meta.url));
/** Set by `npm run test:variant -- darwin`, in which ptykit runs on a simulated kernel. */
export const isSimulated = Boolean(process.env.PTYKIT_TEST_SIMULATE);
export const isLinux = process.platform === 'linux' && !isSimulated;
/** `test`, for what is about Linux alone or needs its tools: /proc, prlimit, unshare, strace or a simulated kernel. */
export const linuxOnly = test.runIf(isLinux);
export const isRoot = process.getuid() === 0;
export const NOBODY = 65534;
export const canMount = isLinux && isRoot && spawnSync('unshare', ['-m', 'true']).status === 0;

export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** Fails each test of a file that leaves a descriptor open or a child unreaped. */
export function forbidLeaks() {
  let before;
  beforeAll(async () => {
    // Node and the watchers open a few descriptors on first use, and keep them.
    await spawn('true').exited;
    execFileSync('true');
  });
  beforeEach(() => {
    before = openDescriptors();
  });
  afterEach(async () => {
    await nextTurn();
    expect({ descriptors: openDescriptors(), children: ownChildren() }).toEqual({ descriptors: before, children: '' });
  });
}

/** For states that raise no event. The test's own timeout is the deadline. */
export async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 2));
}

export async function readAll(stream) {
  const chunks = [];
  for await (const chunk of stream) chunks.push(Buffer.from(chunk));
  return Buffer.concat(chunks);
}

export const sh = (script, options) => spawn('sh', ['-c', script], options);

// macOS and the BSDs set PENDIN by themselves at a return to canonical mode, so modes are compared without it.
export const modesOf = (fd) => ({ ...getTermios(fd), PENDIN: undefined });
/** Shell code that expands to the modes. `stty -g` would show PENDIN. */
export const MODES = `$(echo $(stty -a | sed -E 's/-?pendin|[0-9]+ (rows|columns)|(rows|columns) [0-9]+//g'))`;
/** Shell code that runs its arguments, and prints `restored STATUS` if the modes are then as they were. */
export const REPORT_RESTORED = `before=${MODES}; "$@"; status=$?; [ "$before" = "${MODES}" ] && echo "restored $status"`;

/** On macOS, any newline after the first KiB of output can come out as CR CR LF. */
export const withPlainNewlines = (output) => String(output).replaceAll(isLinux ? '\r\n' : /\r\r?\n/g, '\n');

/** The whole output, with plain newlines. */
export async function outputOf(child) {
  const bytes = await readAll(child);
  await child.exited;
  return withPlainNewlines(bytes);
}

export function thrownBy(call) {
  try {
    call();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}

export function temporaryFolder() {
  // On macOS the temporary folder is reached through a link.
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'ptykit-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs a command to its end, whatever its status. */
export function execute([file, ...args], { input = '', ...options } = {}) {
  return new Promise((resolve) => {
    const settings = { cwd: root, timeout: 50_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 28, ...options };
    const child = execFile(file, args, settings, (_error, stdout, stderr) =>
      resolve({ code: child.exitCode, signal: child.signalCode, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

/** The command that runs `program(ptykit, argument)` in a Node of its own, and prints its result as JSON. */
export function hostCommand(program, argument, flags = []) {
  const call = `(${program})(require('ptykit'), ${JSON.stringify(argument)})`;
  const source = `Promise.resolve(${call}).then((result) => result === undefined || console.log(JSON.stringify(result)))`;
  return [process.execPath, ...flags, '-e', source];
}

/** The result of `hostCommand`. `setup` is shell code that runs first, inside `wrapper`. */
export async function inOwnHost(program, { argument, flags, setup, wrapper = [], env } = {}) {
  const shell = setup ? ['sh', '-ec', `${setup}; exec "$@"`, 'sh'] : [];
  const command = [...wrapper, ...shell, ...hostCommand(program, argument, flags)];
  const { stdout, ...ending } = await execute(command, { env: { ...process.env, ...env } });
  expect(ending).toEqual({ code: 0, signal: null, stderr: '' });
  return stdout === '' ? undefined : JSON.parse(stdout);
}

/** Options for `inOwnHost` that give it a devpts of its own. */
export function privateDevpts(mountOptions) {
  const mount = `mount -t devpts -o newinstance,ptmxmode=666,${mountOptions} devpts /dev/pts`;
  return { wrapper: ['unshare', '-m'], setup: `${mount}; mount --bind /dev/pts/ptmx /dev/ptmx` };
}
