// macOS starts children through posix_spawn and a helper. Linux takes the same path if a helper is beside its addon.
import { chmodSync, chownSync, copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { execute, inOwnHost, isLinux, isRoot, NOBODY, root, temporaryFolder } from '../../../../test/support/index.mjs';
import { compileHelper } from '../../dist/compile.js';

describe.runIf(isLinux)('the spawn helper', () => {
  let folder;
  let helper;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), 'ptykit-'));
    helper = compileHelper({ output: join(folder, 'addon.node') });
  }, 60_000);
  afterAll(() => rmSync(folder, { recursive: true }));

  /** A copy of the addon, whose helper logs each start and then does `action`. */
  function addonWithHelper({ action = `exec ${helper} "$@"`, change = () => {} } = {}) {
    const addon = join(temporaryFolder(), 'addon.node');
    copyFileSync(join(root, 'packages/sys/build/ptykit.node'), addon);
    writeFileSync(`${addon}.log`, '');
    writeFileSync(`${addon}-helper`, `#!/bin/bash\necho "[$SECRET]" >>${addon}.log\n${action}\n`, { mode: 0o755 });
    change(`${addon}-helper`);
    return addon;
  }

  async function withHelper(program, options) {
    const addon = addonWithHelper(options);
    const result = await inOwnHost(program, { env: { PTYKIT_ADDON: addon, SECRET: 'secret' } });
    return { result, starts: readFileSync(`${addon}.log`, 'utf8').split('\n').slice(0, -1) };
  }

  const twoChildren = async ({ spawn }) => {
    const texts = [];
    for (const word of ['one', 'two']) {
      const child = spawn('sh', ['-c', `printf ${word} >/dev/tty`], { encoding: 'utf8' });
      texts.push((await child.toArray()).join(''));
    }
    return texts;
  };

  test('starts a session leader with its arguments, environment, folder and descriptors', async () => {
    const { result, starts } = await withHelper(async ({ spawn }) => {
      // More than a socket holds.
      const long = Array(8).fill('x'.repeat(100_000));
      const script =
        'echo "$$ $(cut -d" " -f6 /proc/$$/stat) $PWD $SECRET $# $(printf %s "$8" | wc -c)" >/dev/tty; ls /proc/$$/fd; echo far >&7';
      const child = spawn('sh', ['-c', script, 'sh', ...long], { cwd: '/usr', fds: { 7: 'pipe' }, encoding: 'utf8' });
      const [text, far] = await Promise.all([child.toArray(), child.fds[7].toArray()]);
      return [text.join('').replaceAll(String(child.pid), 'PID').split(/\s+/).join(' '), far.join('')];
    });
    expect(result).toEqual(['PID PID /usr secret 8 100000 0 1 2 7 ', 'far\n']);
    // The child's environment is not the helper's.
    expect(starts).toEqual(['[]']);
  });

  test('reports the step that failed, and leaves no child', async () => {
    const { result, starts } = await withHelper(({ spawn }) => {
      const failures = [['/missing'], ['sh', { cwd: '/missing' }]].map((call) => {
        try {
          return spawn(...call).pid;
        } catch ({ code, syscall }) {
          return `${code} ${syscall}`;
        }
      });
      return [...failures, require('./test/support/processes.cjs').ownChildren()];
    });
    expect(result).toEqual(['ENOENT execve', 'ENOENT chdir', '']);
    expect(starts).toHaveLength(2);
  });

  test.runIf(isRoot)('changes the user and the groups', async () => {
    const { result, starts } = await withHelper(async ({ spawn }) => {
      const child = spawn('sh', ['-c', 'id -u; id -G'], {
        uid: 65534,
        gid: 7,
        groups: [8, 9],
        cwd: '/',
        encoding: 'utf8',
      });
      return (await child.toArray()).join('');
    });
    expect([result, starts.length]).toEqual(['65534\r\n7 8 9\r\n', 1]);
  });

  test.for([
    ['is missing', { change: (path) => rmSync(path) }, 0],
    ['has lost its run bit', { change: (path) => chmodSync(path, 0o644) }, 0],
    ['is no program', { change: (path) => writeFileSync(path, '\0') }, 0],
    ['is killed as it starts', { action: 'kill -9 $$' }, 1],
    ...(isRoot ? [["is another user's", { change: (path) => chownSync(path, NOBODY, NOBODY) }, 0]] : []),
  ])('gives way to fork if it %s', async ([, options, tries]) => {
    const { result, starts } = await withHelper(twoChildren, options);
    expect([result, starts.length]).toEqual([['one', 'two'], tries]);
  });

  const KILLED = { action: 'kill -9 $$' };
  const command = (addon, file, ...args) =>
    execute([process.execPath, file, ...args], { env: { ...process.env, PTYKIT_ADDON: addon } });

  test('is named by doctor, which warns if it does not run', async () => {
    const [working, killed] = [addonWithHelper(), addonWithHelper(KILLED)];
    const doctor = async (addon) => (await command(addon, 'packages/ptykit/bin/ptykit.js', 'doctor')).stdout;
    const [good, bad] = await Promise.all([doctor(working), doctor(killed)]);
    expect(good).toContain(`start       posix_spawn of ${working}-helper\n`);
    expect(good).not.toContain('Warning');
    expect(bad).toContain('start       vfork\n');
    expect(bad).toContain(`Warning: The helper program ${killed}-helper does not run.`);
  });

  test('fails a conformance case if it does not run', async () => {
    const suite = ['conformance/bin/ptykit-conformance.js', '--json', '--grep', 'spawn/through-helper'];
    const { cases } = JSON.parse((await command(addonWithHelper(KILLED), ...suite)).stdout);
    expect(cases).toMatchObject([{ status: 'fail', reason: expect.stringContaining('the helper was used') }]);
  });
});
