// `npm run test:remote` runs the whole suite through a local agent. These are the harness's own paths.
import { execFileSync } from 'node:child_process';
import { constants as fsConstants, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { constants, machine, release, tmpdir, type } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { isRunning, until } from '../../test/support/index.mjs';
import { Numbering } from '../src/remote/numbering.ts';
import { command, idsOf, isLinux, only, project, report } from './support.mjs';

let folder;
let agent;
/** Shell code that prints the agent's first line. */
let greet;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'ptykit-agent-'));
  agent = join(folder, 'agent');
  expect(await command(['--write-agent', join(folder, 'new/source')])).toMatchObject({ status: 0, stderr: '' });
  execFileSync('c++', ['-std=gnu++17', '-pthread', '-o', agent, join(folder, 'new/source/agent.cc')]);
  greet = `echo '${execFileSync(agent, { input: '', encoding: 'utf8' }).trim()}'`;
}, 120_000);
afterAll(() => rmSync(folder, { recursive: true }));

const [SIZE, LATER] = ['openpty/size', 'spawn/closed-descriptors'];

/** Runs `ids` through the agent, on this system's backend with these members replaced. */
function withBackend(members, ids, ...args) {
  const source = `const own = require('@ptykit/backend-' + require('ptykit').backend.name);
    exports.createBackend = (system) => ({ ...own.createBackend(system), ${members} });`;
  const cwd = project({ 'changed.cjs': source });
  return report(['--remote', agent, '--backend', 'changed.cjs', ...only(...ids), ...args], { cwd });
}

test('cases pass through one run of the command, those with a process of their own too', async () => {
  const log = join(folder, 'starts');
  const ids = [
    ...['allocation/never-controlling', 'control/cwd', 'control/more-descriptors', 'errors/grant-pipe'],
    ...['openpty/name', 'spawn/closed-descriptors', 'spawn/lingering-descendant'],
  ];
  const result = await report(['--remote', `echo start >>${log}; exec ${agent}`, ...only(...ids)]);
  expect(result.failed).toEqual([]);
  expect(idsOf(result.passed)).toEqual(ids);
  const remote = { sysname: type(), release: release(), machine: machine(), version: expect.any(String) };
  expect(result).toMatchObject({ status: 0, simulated: false, driver: 'addon', remote });
  expect(readFileSync(log, 'utf8')).toBe('start\n');
});

test('a call that never returns fails its case, and the next case gets a new worker', async () => {
  const fifo = join(folder, 'fifo');
  execFileSync('mkfifo', [fifo]);
  const members = `getSize: () => system.open(${JSON.stringify(fifo)}, 0)`;
  const { failed, passed } = await withBackend(members, [SIZE, LATER], '--deadline', '2000');
  expect(failed).toMatchObject([{ id: SIZE, reason: expect.stringMatching(/^the call open\(.*\) blocked.*none in/s) }]);
  expect(idsOf(passed)).toEqual([LATER]);
});

test('a worker that dies fails its case, and the run goes on', async () => {
  const { failed, passed } = await withBackend('getSize: () => system.io.kill(system.getpid(), 9)', [SIZE, LATER]);
  expect(failed).toMatchObject([{ id: SIZE, reason: expect.stringMatching(/an end with SIGKILL in the call kill\(/) }]);
  expect(idsOf(passed)).toEqual([LATER]);
});

test('a descriptor that leaks on the target fails its case', async () => {
  const { failed } = await withBackend('close() {}', ['openpty/name']);
  expect(failed).toMatchObject([{ reason: expect.stringMatching(/^left after the case.*descriptor \d+/s) }]);
});

test.runIf(isLinux)('readiness comes from the mechanism that the backend asks for', async () => {
  // epoll refuses /dev/null, and poll(2) finds it ready.
  const members = `runtime: own.createBackend({ ...system, io: { ...system.io, watch(fd, onReady) {
    const device = system.open('/dev/null', 0);
    require('node:assert').throws(() => system.io.watch(device, () => {}, 'loop'), { code: 'EPERM' });
    system.io.watch(device, () => {}, 'poll').stop();
    system.close(device);
    return system.io.watch(fd, onReady, 'poll');
  } } }).runtime`;
  const { passed } = await withBackend(members, ['end/manager-stream', LATER]);
  expect(idsOf(passed)).toEqual(['end/manager-stream', LATER]);
});

test('a call that returns only after seconds fails its case', async () => {
  const members = `getSize(fd) {
    const nothing = system.open('/dev/null', 0);
    const [reading, writing] = system.io.pipe();
    const request = { candidates: ['/bin/sh'], argv: ['sh', '-c', 'sleep 2.5'], env: ['PATH=/usr/bin:/bin'] };
    if (!globalThis.slept) system.io.spawn({ ...request, terminal: nothing, stderr: writing }, () => {});
    globalThis.slept = true;
    system.close(writing);
    system.io.read(reading, Buffer.alloc(1), false);
    for (const opened of [nothing, reading]) system.close(opened);
    return own.createBackend(system).getSize(fd);
  }`;
  const { failed } = await withBackend(members, [SIZE], '--deadline', '8000');
  const reason = expect.stringMatching(/^the call read\(\d+\) blocked\nexpected: at most 2000 ms\nactual: +\d+ ms$/);
  expect(failed).toMatchObject([{ reason }]);
});

describe('an agent that cannot be used ends the run with a reason', () => {
  test.concurrent.for([
    ['is missing', () => 'exit 127', /ended with status 127 before an agent answered/],
    ['is silent', () => 'exec cat >/dev/null', /said nothing within 300 ms.*--start-deadline/, '--deadline', '300'],
    ['follows a banner', () => `echo Welcome; exec ${agent}`, /printed 'Welcome\\n.*not an agent's greeting/],
    ['prints without end', () => 'exec yes ptykit-agent', /not an agent's greeting/],
    ['is of another version', () => 'echo ptykit-agent 0123; cat', /version '0123'.*--write-agent/],
    ['dies', () => `${greet}; kill -9 $$`, /is gone: its command ended with SIGKILL/],
    ['sends too large a message', () => `${greet}; exec yes`, /sent 'y\\ny.*not a message/],
    [
      'sends half a value',
      () => `${greet}; head -c 5 >/dev/null; printf '\\2\\0\\0\\0R\\1'; cat >/dev/null`,
      /ends too early/,
    ],
    ['stops answering', () => `${greet}; cat >/dev/null`, /stopped answering/, '--deadline', '2000'],
  ])('if it %s', async ([, remote, says, ...args], { expect }) => {
    const result = await command(['--remote', remote(), '--json', ...args]);
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(says) });
  });

  test('and what its command started is ended too', async () => {
    const { stderr } = await command(['--remote', `sleep 600 & echo $! >${folder}/stuck; echo noise; wait`]);
    expect(stderr).toContain("not an agent's greeting");
    await until(() => !isRunning(Number(readFileSync(join(folder, 'stuck'), 'utf8'))));
  });

  test('if it dies in a case, which is named', async () => {
    const kill = `system.io.kill(Number(system.readFile('${folder}/pid')), 9)`;
    const cwd = project({
      'kills.cjs': `const own = require('@ptykit/backend-' + require('ptykit').backend.name);
        exports.createBackend = (system) => ({ ...own.createBackend(system), getSize: () => ${kill} });`,
    });
    const args = ['--remote', `echo $$ >${folder}/pid; exec ${agent}`, '--backend', 'kills.cjs', ...only(SIZE)];
    const stderr = expect.stringMatching(/is gone.*SIGKILL\. The case was openpty\/size/);
    expect(await command(args, { cwd })).toMatchObject({ status: 1, stderr });
  });
});

test('a backend that would make its calls on this machine is refused', async () => {
  const cwd = project({ 'local.cjs': "module.exports = { openpt() {}, name: 'local' };" });
  const result = await command(['--remote', agent, '--backend', 'local.cjs'], { cwd });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/export createBackend\(system\)/) });
});

test.runIf(isLinux)("errnos, signals and open flags are translated by name, here with FreeBSD's", () => {
  const numbering = new Numbering({
    errnos: { EDEADLK: 11, EAGAIN: 35 },
    signals: { SIGBUS: 10, SIGUSR1: 30 },
    openFlags: { O_NONBLOCK: 4, O_NOCTTY: 0x8000 },
  });
  const { EAGAIN, EDEADLK } = constants.errno;
  const { SIGBUS, SIGUSR1 } = constants.signals;
  const { O_RDWR, O_NOCTTY, O_NONBLOCK, O_SYNC } = fsConstants;
  expect([35, 11, 93].map((errno) => numbering.errnoHere(errno))).toEqual([EAGAIN, EDEADLK, 1093]);
  expect([SIGUSR1, 0].map((signal) => numbering.signalThere(signal))).toEqual([30, 0]);
  expect(numbering.signalHere(10)).toBe(SIGBUS);
  expect(numbering.openFlagsThere(O_RDWR | O_NOCTTY | O_NONBLOCK)).toBe(0x8006);
  expect(() => numbering.openFlagsThere(O_SYNC)).toThrow(/not in the agent's/);
});
