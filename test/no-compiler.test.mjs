import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { installCommand } from '../scripts/workspace/compiler.mjs';
import { execute, root, temporaryFolder } from './support/index.mjs';

test.each([
  ['ready.mjs', { PATH: '/nowhere' }, /none of c\+\+, g\+\+ and clang\+\+/],
  ['build.mjs', { PATH: '/nowhere' }, /none of c\+\+, g\+\+ and clang\+\+/],
  ['ready.mjs', { CXX: 'no-such-compiler -m64' }, /CXX names "no-such-compiler -m64"/],
])('%s in a fresh clone with %j says what to install, before it makes anything', async (script, env, cause) => {
  const clone = temporaryFolder();
  const files = ['package-lock.json', 'scripts'];
  for (const name of files) cpSync(join(root, name), join(clone, name), { recursive: true });
  const { code, stdout, stderr } = await execute([process.execPath, `scripts/workspace/${script}`], {
    cwd: clone,
    env,
  });
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  expect(stderr).toMatch(cause);
  const osRelease = process.platform === 'linux' ? readFileSync('/etc/os-release', 'utf8') : '';
  expect(stderr).toContain(installCommand(process.platform, osRelease, true) ?? 'Install g++');
  expect(stderr.split('\n').length).toBeLessThan(8);
  expect(readdirSync(clone).sort()).toEqual(files);
});

test.each([
  ['darwin', '', false, 'xcode-select --install'],
  ['linux', 'VERSION_ID="24.04"\nID=ubuntu\nID_LIKE=debian\n', false, 'sudo apt-get install g++'],
  ['linux', 'ID="rocky"\nID_LIKE="rhel centos fedora"\n', false, 'sudo dnf install gcc-c++'],
  ['linux', 'ID="opensuse-leap"\nID_LIKE="suse opensuse"\n', false, 'sudo zypper install gcc-c++'],
  ['linux', 'ID=alpine\n', true, 'apk add g++'],
  ['linux', 'ID=unheard-of\n', true, undefined],
])('the command for %s with %j', (platform, osRelease, isRoot, command) => {
  expect(installCommand(platform, osRelease, isRoot)).toBe(command);
});
