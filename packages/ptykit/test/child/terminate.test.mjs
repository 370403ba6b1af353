import { createBackend, loadHostSystem } from '@ptykit/backend-linux';
import { createPty, spawn } from 'ptykit';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  canMount,
  forbidLeaks,
  inOwnHost,
  isRunning,
  linuxOnly,
  outputOf,
  processState,
  sh,
  thrownBy,
  until,
} from '../../../../test/support/index.mjs';
import { releasedBackend } from '../released-backend.mjs';

forbidLeaks();

/** A shell that a hangup ends, and a descendant in its group that ignores one. It prints the descendant's pid. */
const STUBBORN = `sh -c 'trap "" HUP; echo $$; exec sleep 60' & wait`;
const BRIEF = { termination: { grace: 50 } };

async function withDescendant(script, options, start = spawn) {
  const child = start('sh', ['-c', script], options);
  return [child, Number(await child.waitFor('\n'))];
}

describe('SIGKILL reaches a descendant that outlives the leader', () => {
  test('after an abort', async () => {
    const controller = new AbortController();
    const [child, descendant] = await withDescendant(STUBBORN, { signal: controller.signal });
    controller.abort();
    expect(await child.exited).toEqual({ code: null, signal: 'SIGHUP' });
    await until(() => !isRunning(descendant) && processState(child.pid) === undefined);
  });

  test('before disposal resolves', async () => {
    const [child, descendant] = await withDescendant(STUBBORN);
    await child[Symbol.asyncDispose]();
    expect(isRunning(descendant)).toBe(false);
  });

  test('after a timeout, and the host stays for it', async () => {
    // The descendant inherits the ignored signal, so it is stubborn from its first moment. It may not have begun.
    const script = `trap '' HUP; sleep 60 & trap - HUP; echo $!; wait`;
    const program = async ({ spawn }, script) => {
      for (let timeout = 300; ; timeout *= 2) {
        const pid = await spawn('sh', ['-c', script], { timeout }).waitFor('\n').catch(String);
        if (Number(pid) > 0) return Number(pid);
      }
    };
    expect(isRunning(await inOwnHost(program, { argument: script }))).toBe(false);
  });

  test('in the job that had the terminal', async () => {
    const [child, job] = await withDescendant(`set -m; sh -c 'trap "" HUP; echo $$; exec sleep 60'; :`, BRIEF);
    expect(child.foreground().pid).toBe(job);
    await child.terminate();
    expect(isRunning(job)).toBe(false);
  });

  linuxOnly('on a backend that has only the released members', async () => {
    const { spawn } = createPty(releasedBackend(loadHostSystem()));
    const [child, descendant] = await withDescendant(STUBBORN, {}, spawn);
    await child[Symbol.asyncDispose]();
    await until(() => !isRunning(descendant));
    for (const options of [{ termination: { target: 'session' } }, { stdin: 'pipe' }, { fds: { 3: 1 } }]) {
      expect(thrownBy(() => spawn('true', options)).code).toBe('ERR_PTY_UNSUPPORTED');
    }
    const piped = spawn('sh', ['-c', 'echo err >&2'], { stderr: 'pipe', linger: 60_000 });
    expect([await outputOf(piped), String(await piped.stderr.toArray())]).toEqual(['', 'err\n']);
  });
});

test("the leader's id stays taken until the last target is gone, and its descendants get the whole grace", async () => {
  const [child, descendant] = await withDescendant(STUBBORN);
  const terminated = child.terminate({ grace: 600_000 });
  await child.exited;
  expect([processState(child.pid), isRunning(descendant)]).toEqual(['Z', true]);
  process.kill(descendant, 'SIGTERM');
  expect(await terminated).toEqual({ code: null, signal: 'SIGHUP' });
  expect(processState(child.pid)).toBe(undefined);
});

test('the host does not wait out the grace when nobody is left', async () => {
  const program = ({ spawn }) =>
    spawn('sh', ['-c', 'sleep 60 & wait'], { timeout: 50, termination: { grace: 600_000 } }).exited;
  expect(await inOwnHost(program)).toEqual({ code: null, signal: 'SIGHUP' });
});

describe('terminate()', () => {
  test('leaves nothing of a session whose job ignores SIGHUP and SIGTERM', async () => {
    const script = `set -m; sh -c 'trap "" HUP TERM; echo $$; exec sleep 60' & wait`;
    const child = spawn('bash', ['-c', script], BRIEF);
    const job = Number(await child.waitFor('\n'));
    await child.terminate({ target: 'session', signal: 'SIGTERM' });
    expect(isRunning(job)).toBe(false);
  });

  test.each(['process', 'group'])('of the %s spares a job in the background', async (target) => {
    const [child, job] = await withDescendant(`set -m; ${STUBBORN}`, BRIEF);
    await child.terminate({ target });
    expect(isRunning(job)).toBe(true);
    process.kill(job, 'SIGKILL');
  });

  test('sends its signal to a stopped child too, and keeps the last words', async () => {
    const child = sh(`trap 'echo bye; exit 5' TERM; kill -STOP $$; while :; do :; done`, {
      termination: { signal: 'SIGTERM', grace: 600_000 },
    });
    await until(() => processState(child.pid) === 'T');
    expect(await child.terminate()).toEqual({ code: 5, signal: null });
    expect(await outputOf(child)).toBe('bye\n');
  });

  test('can be hurried by a second call', async () => {
    const [child, descendant] = await withDescendant(STUBBORN);
    const patient = child.terminate({ grace: 600_000 });
    await Promise.all([patient, child.terminate({ signal: 'SIGKILL' })]);
    expect(isRunning(descendant)).toBe(false);
  });

  test("settles for an unref'd child that needs SIGKILL", async () => {
    const program = async ({ spawn }) => {
      const child = spawn('sh', ['-c', 'trap "" HUP; echo ready; exec sleep 60']);
      await child.waitFor('ready');
      return child.unref().terminate({ grace: 1 });
    };
    expect(await inOwnHost(program)).toEqual({ code: null, signal: 'SIGKILL' });
  });

  linuxOnly('kills a job that a survivor starts between the listing and SIGKILL', async () => {
    const system = loadHostSystem();
    let beforeKill;
    const kill = (pid, signal) => {
      if (signal === 9) beforeKill?.();
      system.io.kill(pid, signal);
    };
    const { spawn } = createPty(createBackend({ ...system, io: { ...system.io, kill } }));
    const starter = `
      $SIG{HUP} = 'IGNORE';
      $SIG{USR1} = sub { setpgrp unless fork; sleep 60 };
      $| = 1; print "$$\\n"; sleep 60`;
    const child = spawn('sh', ['-c', 'perl -e "$0" & wait', starter]);
    const survivor = Number(await child.waitFor('\n'));
    const { sessionMembers } = createBackend(system).runtime;
    const groups = () => new Set(sessionMembers(child.pid).map(({ group }) => group));
    beforeKill = () => {
      beforeKill = undefined;
      const { size } = groups();
      process.kill(survivor, 'SIGUSR1');
      while (groups().size === size);
    };
    await child.terminate({ target: 'session', grace: 50 });
    expect([beforeKill, sessionMembers(child.pid)]).toEqual([undefined, []]);
  });

  linuxOnly.each(['group', 'session'])('of the %s of many children at once shares its listings', async (target) => {
    const system = loadHostSystem();
    let listings = 0;
    // Each listing begins by checking whose /proc this is.
    const readFile = (path) => {
      if (path === '/proc/self/stat') listings++;
      return system.readFile(path);
    };
    const uptime = vi.spyOn(process, 'uptime').mockReturnValue(1);
    onTestFinished(() => uptime.mockRestore());
    const { spawn } = createPty(createBackend({ ...system, readFile }));
    const children = Array.from({ length: 100 }, () => spawn('cat'));
    const terminated = Promise.all(children.map((child) => child.terminate({ target })));
    while (children.some(({ pid }) => isRunning(pid)));
    await terminated;
    expect(listings).toBeLessThan(10);
  });

  linuxOnly("reaches a session's jobs in a host that has no descriptor left", async () => {
    const program = async ({ spawn }) => {
      const { openSync } = require('node:fs');
      const job = `trap 'echo job-got-it; exit' TERM; echo ready; while :; do sleep 0.01; done`;
      const child = spawn('bash', ['-c', 'set -m; trap : TERM; sh -c "$0" & wait; wait', job]);
      await child.waitFor('ready');
      process.stdout;
      try {
        for (;;) openSync('/dev/null', 'r');
      } catch {}
      let code;
      try {
        child.processes();
      } catch (error) {
        code = error.code;
      }
      await child.terminate({ target: 'session', signal: 'SIGTERM', grace: 20_000 });
      return [code, await child.waitFor('job-got-it').then(Boolean, String)];
    };
    expect(await inOwnHost(program, { setup: 'ulimit -n 64' })).toEqual(['EMFILE', true]);
  });

  test('gives the status again after the exit', async () => {
    const child = sh('exit 3');
    await child.exited;
    expect(await child.terminate({ target: 'session' })).toEqual({ code: 3, signal: null });
  });

  test.each([
    [{ signal: 'SIGNOPE' }, 'ERR_UNKNOWN_SIGNAL'],
    [{ grace: -1 }, 'ERR_OUT_OF_RANGE'],
    [{ target: 'foreground' }, 'ERR_INVALID_ARG_VALUE'],
    [{ grase: 1 }, 'ERR_INVALID_ARG_VALUE'],
  ])('refuses %j, as spawn does', async (termination, code) => {
    expect(thrownBy(() => spawn('true', { termination })).code).toBe(code);
    const child = spawn('cat');
    await expect(child.terminate(termination)).rejects.toMatchObject({ code });
    expect(child.kill(0)).toBe(true);
    await child.terminate();
  });
});

test.runIf(canMount)("a stranger who has the id of a dead foreground job is not taken for the child's", async () => {
  const program = async ({ spawn }) => {
    const { isRunning } = require('./test/support/processes.cjs');
    const script = `dead=$(bash --norc -ic 'echo $$; kill -9 $$'); echo "<$dead>"; exec sleep 60`;
    const child = spawn('sh', ['-c', script], { cwd: '/tmp' });
    const dead = Number((await child.waitForAny([/<(\d+)>/])).match[1]);
    require('node:fs').writeFileSync('/proc/sys/kernel/ns_last_pid', String(dead - 1));
    const stranger = spawn('cat', { cwd: '/' });
    const seen = [
      stranger.pid === dead,
      child.foreground(),
      child.cwd(),
      child.kill('SIGKILL', { target: 'foreground' }),
    ];
    child.kill('SIGTERM', { target: 'session' });
    await child.terminate();
    return [...seen, isRunning(stranger.pid), await stranger.end().resume().exited];
  };
  const wrapper = ['unshare', '--pid', '--fork', '--mount-proc'];
  expect(await inOwnHost(program, { wrapper })).toEqual([true, null, '/tmp', false, true, { code: 0, signal: null }]);
});

linuxOnly('kill takes the name that exited gives to a real-time signal', async () => {
  const child = spawn('cat');
  expect(thrownBy(() => child.kill('SIG999')).code).toBe('ERR_UNKNOWN_SIGNAL');
  expect(child.kill('SIG34')).toBe(true);
  expect(await child.exited).toEqual({ code: null, signal: 'SIG34' });
});

// The BSDs and macOS take the terminal away from descendants when the leader exits.
describe('linger', () => {
  const FOR_EVER = { linger: 600_000 };

  linuxOnly('delivers what a descendant writes, and ends when it closes the terminal', async () => {
    const child = sh('trap "" HUP; (sleep 0.1; echo late) & exit 0', FOR_EVER);
    expect(await child.exited).toEqual({ code: 0, signal: null });
    expect(await outputOf(child)).toBe('late\n');
  });

  test('and what it writes to a pipe', async () => {
    const child = sh('trap "" HUP; (exec <&- 2>&-; sleep 0.1; echo late) & exit 0', { ...FOR_EVER, stdout: 'pipe' });
    await child.exited;
    expect(String(await child.stdout.toArray())).toBe('late\n');
  });

  test('does not delay an ordinary exit, however far behind the reader is', async () => {
    const child = sh('head -c 5000000 /dev/zero; echo end', { ...FOR_EVER, stdin: 'pipe', stderr: 'pipe' });
    await child.waitFor('end');
    expect((await child.pause().exited).code).toBe(0);
  });

  test('has an end, and a bound on memory, for a descendant that floods', async () => {
    const child = sh('trap "" HUP; yes & exit 0', { linger: 300 });
    await child.exited;
    expect(child.readableLength).toBeLessThan(9 << 20);
  });

  linuxOnly.each(['destroy', 'terminate', 'kill'])('is cut short by %s', async (way) => {
    const [child, descendant] = await withDescendant(`trap '' HUP; sleep 60 & echo $!`, { ...FOR_EVER, ...BRIEF });
    await until(() => !child.kill(0));
    if (way === 'kill') expect(child.kill('SIGKILL', { target: 'group' })).toBe(true);
    else child[way]();
    expect(await child.exited).toEqual({ code: 0, signal: null });
    if (way === 'destroy') process.kill(descendant, 'SIGKILL');
    await until(() => !isRunning(descendant) && processState(child.pid) === undefined);
  });
});

linuxOnly('terminate() waits for a job that no listing shows while it exits', async () => {
  const backend = createBackend(loadHostSystem());
  let exiting;
  const hasExitingMember = vi.fn((group) => group === exiting);
  const pty = createPty({ ...backend, runtime: { ...backend.runtime, hasExitingMember } });
  const [child, job] = await withDescendant(`set -m; sleep 60 & echo $!; wait`, {}, pty.spawn);
  exiting = job;
  const onDone = vi.fn();
  const terminated = child.terminate({ target: 'session', signal: 'SIGKILL' }).then(onDone);
  await until(() => hasExitingMember.mock.calls.filter(([group]) => group === job).length > 2);
  expect(onDone).not.toHaveBeenCalled();
  exiting = undefined;
  await terminated;
});
