import { describe, expect, test } from 'vitest';
import { skipsOn } from './skips.mjs';
import { BSDS, command, idsMatching, idsOf, isLinux, only, pathOf, report, SYSTEMS } from './support.mjs';

/** Of the cases that match `pattern`, exactly the listed ones are skipped, and all the others pass. */
async function expectConformance(system, pattern, ...args) {
  const result = await report(['--simulate', system, '--grep', pattern, ...args]);
  const chosen = idsMatching(pattern);
  const skips = skipsOn(system).filter((id) => new RegExp(pattern).test(id));
  expect(result.failed).toEqual([]);
  expect(idsOf(result.skipped)).toEqual(skips.sort());
  expect(idsOf(result.passed)).toEqual(chosen.filter((id) => !skips.includes(id)));
  expect(result).toMatchObject({ status: 0, system, simulated: true });
}

describe.runIf(isLinux)('simulated kernels', () => {
  test.concurrent.for(SYSTEMS)('our backend passes on %s', { timeout: 180_000 }, (system) =>
    expectConformance(system, '.'),
  );

  // The rest of the suite is about the line discipline, which no schedule changes.
  const TIMED = '^(openpty|revoke|sessions|spawn|input|paste|end)/';
  const seed = process.env.SEED ?? '1';
  test.concurrent.for(['darwin', 'freebsd', 'illumos'])(
    `and on %s with --seed ${seed}`,
    { timeout: 180_000 },
    (system) => expectConformance(system, TIMED, '--seed', seed),
  );

  // These seeds cut the write short between the space that ends the quoting and its erasure.
  test.for(['2', '14'])('and illumos ends input after a backslash with --seed %s', async (cutting) => {
    const { passed } = await report(['--simulate', 'illumos', '--seed', cutting, '--grep', 'end-after-backslash']);
    expect(passed).toHaveLength(1);
  });

  test.for([[], ['--markdown'], ['--junit']])('the report says so, with %j', async (format) => {
    const { stdout } = await command(['--simulate', 'netbsd', ...only('openpty/name'), ...format]);
    expect(stdout).toContain('on simulated netbsd');
  });

  describe('a Linux-style backend', () => {
    const FAILS = {
      illumos: ['allocation/steps', 'openpty/modes', 'settings/defaults'],
      freebsd: ['allocation/non-blocking', 'openpty/modes', 'end/manager-stream'],
      netbsd: ['allocation/manager-close-on-exec', 'allocation/non-blocking', 'errors/ptsname-subsidiary'],
      openbsd: ['allocation/steps', 'openpty/connected'],
      dragonfly: ['allocation/steps', 'openpty/size'],
      darwin: ['openpty/size', 'openpty/modes', 'end/manager-stream'],
    };
    const naive = ['--backend', pathOf('backends/naive.cjs')];

    test('passes those same cases on Linux', async () => {
      const ids = new Set(Object.values(FAILS).flat());
      const { passed } = await report([...naive, ...only(...ids)]);
      expect(new Set(passed.map(({ id }) => id))).toEqual(ids);
    });

    test.for(SYSTEMS)('fails on %s', async (system) => {
      const { failed } = await report([
        ...naive,
        '--simulate',
        system,
        '--deadline',
        '1000',
        ...only(...FAILS[system]),
      ]);
      expect(failed.map(({ id }) => id).sort()).toEqual(FAILS[system].toSorted());
    });
  });

  test.for([
    ['push', 'illumos', 'openpty/connected', /ENOTTY/],
    ['the NOCTTY of the push', 'illumos', 'allocation/never-controlling', /\/dev\/tty opens/],
    ...BSDS.map((system) => ['revoke', system, 'openpty/earlier-user', /waits for input/]),
    ...SYSTEMS.map((system) => ['TIOCSCTTY', system, 'sessions/foreground-leader', /actual: +undefined/]),
    ['FD_CLOEXEC', 'openbsd', 'openpty/flags', /closeOnExec: false/],
    ['poll(2)', 'netbsd', 'end/manager-stream', /no end/],
    ['the hand-over', 'freebsd', 'end/quick-exits', /actual: +''/, '--seed', '1'],
    ['the sight of an exit', 'darwin', 'end/killed-far-behind', /the child to exit/],
    ['the list of processes', 'darwin', 'sessions/foreground-name-after-leader', /actual: +""/],
    ['SIGCONT', 'openbsd', 'states/child-stopped', /exited, after (destroy|close)/],
    ['start times', 'openbsd', 'control/terminate-foreground-job', /the child to exit/],
    ['a new poll(2)', 'openbsd', 'revoke/stream', /no end/],
    ['another thread', 'dragonfly', 'states/subsidiary-output-full', /close\(\).*EDEADLK/s],
    ['the flush before a revoke', 'dragonfly', 'states/manager-output-full', /revoke\(\).*EDEADLK/s],
    ["fstat's EBADF", 'dragonfly', 'revoke/stream', /no end|EINVAL/],
    ...['darwin', 'netbsd', 'openbsd'].map((system) => [
      'FIONREAD',
      system,
      'paste/return-to-canonical',
      /other lines/,
    ]),
    ['dup2', 'darwin', 'spawn/own-pair-after-failure', /EBADF/],
    ['TIOCOUTQ', 'darwin', 'end/subsidiary-stream-output', /actual: +0 bytes/],
    ['FIONREAD', 'darwin', 'control/input-on-dev-tty', /the line to be noticed/],
    ['TIOCSTART', 'darwin', 'end/killed-while-stopped', /the child to exit/],
    ['I_SERROPT', 'illumos', 'end/write-while-closed', /not a pseudo-terminal manager/],
    ['FIONREAD', 'illumos', 'sessions/winch-behind-input', /resized/],
  ])('without %s, ours fails on %s', async ([step, system, id, says, ...more]) => {
    const args = ['--backend', pathOf('backends/maimed.cjs'), '--simulate', system, '--deadline', '1000', ...only(id)];
    const { cases } = await report([...args, ...more], { env: { STEP: step } });
    expect(cases).toMatchObject([{ id, status: 'fail', reason: expect.stringMatching(says) }]);
  });
});
