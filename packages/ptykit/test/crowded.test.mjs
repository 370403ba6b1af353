// A Linux host with many descriptors starts its children another way (native/crowded.cc), and nothing else may differ.
import { closeSync, fstatSync, openSync } from 'node:fs';
import { release } from 'node:os';
import { spawn } from 'ptykit';
import { afterAll, beforeAll, expect } from 'vitest';
import {
  canMount,
  forbidLeaks,
  inOwnHost,
  isRoot,
  linuxOnly,
  NOBODY,
  outputOf,
  privateDevpts,
  sh,
  thrownBy,
} from '../../../test/support/index.mjs';

const sparesTheCopy =
  release().localeCompare('6.11', 'en', { numeric: true }) >= 0 && !process.env.PTYKIT_TEST_OLD_KERNEL;

let crowd;
beforeAll(() => {
  crowd = Array.from({ length: 600 }, () => openSync('/dev/null'));
});
afterAll(() => {
  for (const fd of crowd) closeSync(fd);
});
forbidLeaks();

linuxOnly.runIf(sparesTheCopy)("the child gets no copy of the host's descriptor table", async () => {
  const tableSize = async (options) =>
    Number(/FDSize:\s+(\d+)/.exec(await outputOf(spawn('cat', ['/proc/self/status'], options)))[1]);
  expect(await tableSize({})).toBeLessThan(crowd.length);
  expect(await tableSize({ stderr: 'pipe' })).toBeGreaterThan(crowd.length);
});

linuxOnly('the child has its terminal and nothing else, and the host keeps all that it had', async () => {
  const child = sh('tty >/dev/tty; read line; echo "<$line>" >&2', { termios: { ECHO: false } });
  child.write('typed\n');
  expect(await outputOf(child)).toBe(`${child.name}\n<typed>\n`);
  // 3 is the folder that ls is reading.
  expect(await outputOf(spawn('ls', ['-1', '/proc/self/fd']))).toBe('0\n1\n2\n3\n');
  expect(crowd.every((fd) => fstatSync(fd).isCharacterDevice())).toBe(true);
});

linuxOnly('a failure to start throws', () => {
  expect(thrownBy(() => spawn('no-such-program'))).toMatchObject({ code: 'ENOENT', syscall: 'execve' });
  expect(thrownBy(() => spawn('true', { cwd: '/etc/passwd' }))).toMatchObject({ code: 'ENOTDIR', syscall: 'chdir' });
});

linuxOnly("stderr: 'pipe' is still a pipe", async () => {
  const child = sh('echo out; echo err >&2', { stderr: 'pipe' });
  expect([await outputOf(child), (await child.stderr.toArray()).join('')]).toEqual(['out\n', 'err\n']);
});

linuxOnly.runIf(isRoot)('uid takes effect and owns the terminal', async () => {
  const child = sh('id -u; stat -c %u "$(tty)"', { uid: NOBODY, cwd: '/' });
  expect(await outputOf(child)).toBe(`${NOBODY}\n${NOBODY}\n`);
});

linuxOnly('a terminal that the host can no longer open by name is inherited', async () => {
  const program = async ({ openpty, spawn }, nobody) => {
    const fs = require('node:fs');
    if (process.getuid() === 0) process.setuid(nobody);
    await spawn('true', { cwd: '/' }).exited;
    for (let count = 0; count < 300; count++) fs.openSync('/dev/null');
    const pty = openpty();
    fs.chmodSync(pty.name, 0);
    const child = spawn('echo', ['ran'], { pty, cwd: '/' });
    const [output] = await Promise.all([child.toArray(), child.exited]);
    return [output.join(''), fs.readFileSync(`/proc/self/task/${process.pid}/children`, 'utf8')];
  };
  expect(await inOwnHost(program, { argument: NOBODY })).toEqual(['ran\r\n', '']);
});

linuxOnly.runIf(canMount)("a terminal's namesake in another devpts is left alone", async () => {
  const program = async ({ openpty, spawn }, mountAnother) => {
    await spawn('true').exited;
    for (let count = 0; count < 300; count++) require('node:fs').openSync('/dev/null');
    const pty = openpty();
    require('node:child_process').execSync(mountAnother);
    const namesake = openpty();
    return [pty.name === namesake.name, (await spawn('echo', ['ran'], { pty }).toArray()).join('')];
  };
  const devpts = privateDevpts('mode=600');
  expect(await inOwnHost(program, { ...devpts, argument: devpts.setup })).toEqual([true, 'ran\r\n']);
});
