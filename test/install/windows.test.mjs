import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { root } from '../support/index.mjs';
import { projectOf } from './managers.mjs';
import { useWatchfulRegistry } from './watchful-registry.mjs';
import { asWindows, expectHandover, installedForWindows } from './windows.mjs';

const registry = useWatchfulRegistry();

const installedFor = (arch, variables) => installedForWindows(registry, inject('tarballs'), arch, variables);

test.each(['x64', 'arm64'])(
  'an install for Windows on %s hands over to node-pty, past both overrides',
  async (arch) => {
    await expectHandover(await installedFor(arch), arch);
  },
);

test('without optional dependencies the import succeeds, and spawn says what is missing', async () => {
  const project = await installedFor('x64', { npm_config_omit: 'optional' });
  const source = "const pty = require('node-pty'); try { pty.spawn() } catch (e) { console.log(e.code, e.message) }";
  expect(await project.node(...asWindows('x64'), '-e', source)).toMatch(
    /^ERR_PTY_UNSUPPORTED .*Tried @lydell\/node-pty-win32-x64: Cannot find module.*without --omit=optional/s,
  );
  expect(await project.node(...asWindows('ia32'), '-e', source)).toMatch(/^ERR_PTY_UNSUPPORTED .* not ia32/);
});

// Simulated: only the script is told that it is on Windows, and the tools that it starts are this system's.
test('the step that builds a git install compiles nothing on Windows', async () => {
  const project = projectOf('npm', registry, {}, { CXX: 'ptykit-no-such-compiler' });
  const clone = join(project.folder, 'clone');
  await project.run('git', 'clone', '--quiet', root, clone);
  await project.run('npm', 'ci', '--ignore-scripts', '--prefix', clone);
  await project.node(...asWindows(process.arch), join(clone, 'scripts/workspace/prepare.mjs'));
  const built = readdirSync(join(clone, 'dist'), { recursive: true });
  expect(built).toContain('ptykit/dist/node-pty.js');
  expect(built.filter((path) => path.endsWith('.node'))).toEqual([]);
});
