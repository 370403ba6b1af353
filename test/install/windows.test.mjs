import { expect, inject, test } from 'vitest';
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
