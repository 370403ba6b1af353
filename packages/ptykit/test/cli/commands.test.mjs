import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { backend, spawn } from 'ptykit';
import { describe, expect, test } from 'vitest';
import {
  canMount,
  execute,
  isLinux,
  privateDevpts,
  processState,
  REPORT_RESTORED,
  root,
  until,
} from '../../../../test/support/index.mjs';

const PTYKIT = [process.execPath, join(root, 'packages/ptykit/bin/ptykit.js')];
const ptykit = (args, options) => execute([...PTYKIT, ...args], options);
const run = (script, options) => ptykit(['run', '--', 'sh', '-c', script], options);

test('--help and --version', async () => {
  const { version } = JSON.parse(readFileSync(join(root, 'packages/ptykit/package.json')));
  expect(await ptykit(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
  expect(await ptykit(['--help'])).toMatchObject({ code: 0, stdout: expect.stringContaining('ptykit doctor') });
});

test.each([
  [[]],
  [['walk']],
  [['run']],
  [['run', '--size', '0x5', 'true']],
  [['run', '--sise', 'true']],
  [['doctor', 'x']],
  [['copy-helper']],
])('bad usage: %j', async (args) => {
  expect(await ptykit(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('ptykit --help') });
});

describe('run in a pipe', () => {
  test('sets the size and passes the status on', async () => {
    const result = await ptykit(['run', '--size', '101x33', '--', 'sh', '-c', 'stty size; exit 5']);
    expect(result).toMatchObject({ code: 5, stdout: '33 101\n', stderr: '' });
  });

  test.each([
    [['sh', '-c', 'kill -TERM $$'], 143],
    [['no-such-program'], 127],
    [['/etc/passwd'], 126],
  ])('%j gives %i', async (command, code) => {
    expect((await ptykit(['run', ...command])).code).toBe(code);
  });

  test("leaves the command's own options alone, and keeps its colours", async () => {
    const { stdout } = await ptykit(['run', 'grep', '--color=auto', 'b'], { input: 'abc\n' });
    expect(stdout).toContain('\x1b[01;31m');
  });

  test('passes input on whole, long lines too, and stays at its end', async () => {
    const input = `${'short\r\n'.repeat(20_000)}${'x'.repeat(100_000)}\nno newline`;
    const { code, stdout } = await run('cat; cat; echo " done"', { input });
    expect([code, stdout === `${input} done\n`]).toEqual([0, true]);
  });

  test('passes Ctrl-Y, Ctrl-T and Ctrl-O on as data', async () => {
    const { stdout } = await run('cat; stty -a', { input: 'a\x19\x14\x0fb\n' });
    expect(stdout.split('\n')[0]).toBe('a\x19\x14\x0fb');
    // Linux passes them whatever its modes say.
    expect(stdout).toContain('discard = <undef>');
  });

  test('ends a shell that reads in raw mode', async () => {
    const { code, stdout } = await ptykit(['run', 'bash', '--norc', '+o', 'history'], { input: 'echo $((6 * 7))\n' });
    expect([code, stdout]).toEqual([0, expect.stringContaining('42')]);
  });

  test('stops quietly when its reader goes', async () => {
    const result = await execute(['bash', '-c', 'set -o pipefail; "$@" run yes | head -n 1', '-', ...PTYKIT]);
    expect(result).toMatchObject({ code: 141, stdout: 'y\n', stderr: '' });
  });

  test('loses nothing to a slow reader', async () => {
    const script = '"$@" run head -c 300000 /dev/zero | (sleep 0.3; wc -c)';
    expect((await execute(['sh', '-c', script, '-', ...PTYKIT])).stdout.trim()).toBe('300000');
  });
});

describe('run from a terminal', () => {
  /** The outer shell reports the status, and whether the modes are as they were. */
  function under(script) {
    const outer = `stty erase ^H; ${REPORT_RESTORED}`;
    return spawn('sh', ['-c', outer, '-', ...PTYKIT, 'run', 'sh', '-c', script], { size: { cols: 90, rows: 20 } });
  }

  test('is transparent to size, modes, resizes and keys', async () => {
    const child = under(
      "trap 'stty size' WINCH; trap 'exit 4' INT; stty size; stty -a | grep -o 'erase = ^H'; read line; echo \"<$line>\"; " +
        'while :; do sleep 0.01; done',
    );
    expect(await child.waitFor('^H')).toMatch(/^20 90\r+\nerase = \^H$/);
    child.write('typed\r');
    expect(await child.waitFor('>')).toBe('\r\ntyped\r\n<typed>');
    child.resize({ cols: 50, rows: 10 });
    await child.waitFor('10 50');
    child.write('\x03');
    expect(await child.waitFor(/restored \d+\r/)).toContain('restored 4');
    await child.exited;
  });

  test.each([
    ['the command is killed', 'kill -KILL $$', 137],
    ['it gets SIGTERM', 'kill -TERM $PPID; exec sleep 60', 143],
    ['it gets SIGHUP', "trap 'exit 8' HUP; kill -HUP $PPID; while :; do sleep 0.01; done", 8],
  ])('restores the modes when %s', async (_name, script, status) => {
    const child = under(script);
    expect(await child.waitFor(/restored \d+\r/)).toContain(`restored ${status}`);
    await child.exited;
  });
});

test.each([
  ['terminal', {}],
  ['pipe', { stdout: 'pipe' }],
])('run ends on SIGTERM while its %s is not being read', async (_name, options) => {
  const child = spawn(PTYKIT[0], [PTYKIT[1], 'run', '--', 'sh', '-c', 'echo $$; exec yes'], options);
  const output = child.stdout ?? child;
  await until(() => output.readableLength >= output.readableHighWaterMark);
  const command = Number.parseInt(output.read(20), 10);
  // Every buffer on the way is full once the command stays asleep.
  let [asleep, lastAwake] = [0, performance.now()];
  await until(() => {
    // The BSDs' ps shows a long sleep as I.
    if (/[SI]/.test(processState(command))) asleep++;
    else [asleep, lastAwake] = [0, performance.now()];
    return asleep >= 5 && performance.now() - lastAwake > 150;
  });
  child.kill('SIGTERM');
  expect(await child.exited).toEqual({ code: 143, signal: null });
});

describe('doctor', () => {
  test('walks the steps', async () => {
    const { code, stdout } = await ptykit(['doctor', '--json']);
    const report = JSON.parse(stdout);
    expect(code).toBe(0);
    expect(report).toMatchObject({ ok: true, system: backend.system, backend: backend.name, driver: 'addon' });
    expect(report.steps.map(({ name }) => name)).toEqual([
      'openpt',
      'grant',
      'unlock',
      'ptsname',
      'openSubsidiary',
      'spawn',
    ]);
    expect(report.subsidiary).toMatchObject({ uid: process.getuid(), mode: expect.stringMatching(/^06[02]0$/) });
    expect(report.warnings).toEqual([]);
    if (isLinux) expect(report.lacks).toEqual([]);
    expect(report.terminals.limit).toBeGreaterThan(report.terminals.inUse);
  });

  test.skipIf(!canMount).each([
    [
      'mode=666,ro',
      /warn +grant.*ok +spawn.*Warning: Other users .*: everyone can.*What to do: Mount devpts writable/s,
    ],
    ['mode=660,uid=7,gid=8,ro', /Warning: Other users .*: user 7 and group 8 can/],
    ['mode=400,ro', /warn +grant(?!.*Warning)/s],
  ])('succeeds on a devpts with %s, and says who else has access', async (mount, says) => {
    const { wrapper, setup } = privateDevpts(mount);
    const result = await execute([...wrapper, 'sh', '-ec', `${setup}; exec "$@"`, '-', ...PTYKIT, 'doctor']);
    expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(says) });
  });

  test.skipIf(!canMount).each([
    ['exec 9<>/dev/ptmx', /1 in use of 1.*What to do: Close terminals/s],
    ['mount -t tmpfs none /dev', /FAIL +openpt +ENOENT.*What to do: Mount devpts/s],
  ])('says what to do after %s', async (damage, advice) => {
    const { wrapper, setup } = privateDevpts('max=1');
    const result = await execute([...wrapper, 'sh', '-ec', `${setup}; ${damage}; exec "$@"`, '-', ...PTYKIT, 'doctor']);
    expect(result).toMatchObject({ code: 1, stdout: expect.stringMatching(advice) });
  });
});
