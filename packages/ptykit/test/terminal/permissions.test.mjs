// Hosts as they are deployed: in containers, under other users, and with Node's permission model.
import { describe, expect, test } from 'vitest';
import { canMount, inOwnHost, isLinux, isRoot, NOBODY, privateDevpts } from '../../../../test/support/index.mjs';

/** What each way to a terminal gives, after the process has taken these ids. */
async function tryEveryWay({ spawn, openpty, openpt, grant }, { user, effectiveUser }) {
  if (user) {
    process.setgroups([user]);
    process.setgid(user);
    process.setuid(user);
  }
  if (effectiveUser) process.seteuid(effectiveUser);
  const ways = {
    spawn: async () => (await spawn('id', ['-u'], { cwd: '/' }).toArray()).join('').trim(),
    openpty: () => (require('node:fs').fstatSync(openpty().subsidiary).mode & 0o777).toString(8),
    grant: () => grant(openpt()),
    groupWrite: () => openpty({ groupWrite: true }),
    noGroupWrite: () => openpty({ groupWrite: false }),
  };
  const results = {};
  for (const [name, way] of Object.entries(ways)) {
    try {
      results[name] = await way();
    } catch ({ code, message }) {
      results[name] = { code, message };
    }
  }
  return results;
}

const REFUSED = { grant: { code: 'EACCES' }, groupWrite: { code: 'EACCES' }, noGroupWrite: { code: 'EACCES' } };
const UNCHANGEABLE = [
  ['mode=660,uid=0,gid=1000', '660'],
  ['mode=666,uid=0,gid=5', '666'],
  ['mode=666,ro', '666'],
];

describe.runIf(canMount)('on a devpts whose terminals this user cannot change', () => {
  test.each(UNCHANGEABLE)('with %s, spawn and openpty work, and grant does not', async (mount, mode) => {
    const results = await inOwnHost(tryEveryWay, { ...privateDevpts(mount), argument: { user: 1000 } });
    expect(results).toMatchObject({ spawn: '1000', openpty: mode, ...REFUSED });
  });

  test.each([
    ['mode=666,ro', 0],
    ['mode=666,uid=0', 1000],
  ])('with %s, user %i starts a child with a uid', async (mount, user) => {
    const program = async ({ spawn }, user) => {
      process.setuid(user);
      return (await spawn('id', ['-u'], { uid: 1000, cwd: '/' }).toArray()).join('');
    };
    expect(await inOwnHost(program, { ...privateDevpts(mount), argument: user })).toBe('1000\r\n');
  });

  // TIOCGPTPEER asks for no permission.
  test.runIf(process.env.PTYKIT_TEST_OLD_KERNEL)('one that the user cannot open names the mount option', async () => {
    const results = await inOwnHost(tryEveryWay, { ...privateDevpts('mode=600,uid=0'), argument: { user: 1000 } });
    const refusal = { code: 'EACCES', message: expect.stringContaining('without a uid= option') };
    expect(results).toMatchObject({ spawn: refusal, openpty: refusal });
  });
});

describe('under another effective user', () => {
  test.runIf(isRoot && isLinux)('spawn runs as child_process does, and grant keeps its contract', async () => {
    const results = await inOwnHost(tryEveryWay, { argument: { effectiveUser: NOBODY } });
    expect(results).toMatchObject({ spawn: String(NOBODY), ...REFUSED });
  });

  test.runIf(canMount)('the mode is tightened, though the owner cannot be changed', async () => {
    const results = await inOwnHost(tryEveryWay, { ...privateDevpts('mode=666'), argument: { effectiveUser: NOBODY } });
    expect(results.openpty).toBe('600');
  });
});

describe.runIf(canMount)('with no way to a terminal, the error has the cause and the remedy', () => {
  test.each([
    ['mount -t tmpfs none /dev', 'ENOENT', /there is no \/dev\/ptmx.*mount -t devpts/s],
    [
      'mount -t tmpfs none /dev; mkdir /dev/pts; mknod -m 666 /dev/ptmx c 5 2',
      'ENODEV',
      /no devpts is mounted.*mount -t devpts/s,
    ],
    ['chmod 000 /dev/pts/ptmx', 'EACCES', /may not open \/dev\/ptmx.*ptmxmode=666/s],
  ])('after %s', async (damage, code, says) => {
    const { wrapper, setup } = privateDevpts('mode=600');
    const results = await inOwnHost(tryEveryWay, { wrapper, setup: `${setup}; ${damage}`, argument: { user: 1000 } });
    for (const result of Object.values(results)) expect(result).toEqual({ code, message: expect.stringMatching(says) });
  });
});

test.runIf(canMount && !process.env.PTYKIT_TEST_OLD_KERNEL)('a devpts that is not on /dev/pts serves', async () => {
  const setup = `mount -t tmpfs none /dev; mkdir /dev/other; ln -s other/ptmx /dev/ptmx
    mount -t devpts -o newinstance,ptmxmode=666,mode=666 devpts /dev/other`;
  const results = await inOwnHost(tryEveryWay, { wrapper: ['unshare', '-m'], setup, argument: {} });
  expect(results).toMatchObject({ spawn: '0', openpty: '600' });
});

describe("under Node's permission model", () => {
  const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
  const flags = [flag, '--allow-fs-read=*', '--no-warnings'];

  test.each([
    [flags, '--allow-addons'],
    [['--no-addons'], '--no-addons'],
  ])('with %j the error names %s, and no other remedy', async (flags, name) => {
    const { spawn } = await inOwnHost(tryEveryWay, { flags, argument: {} });
    expect(spawn).toEqual({ code: 'ERR_PTY_BACKEND_UNAVAILABLE', message: expect.stringContaining(name) });
    expect(spawn.message).not.toMatch(/ptykit build|npm install/);
  });

  test.runIf(canMount)('--allow-addons is enough, though a mode cannot be changed', async () => {
    const options = { ...privateDevpts('mode=666'), flags: [...flags, '--allow-addons'], argument: {} };
    expect(await inOwnHost(tryEveryWay, options)).toMatchObject({ spawn: '0', ...REFUSED });
  });
});
