import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { execute, root, temporaryFolder } from '../../../../test/support/index.mjs';

/** Runs doctor in a project with these manifests and links, each by its path. */
async function doctorIn(manifests, { links = {}, from = '.' } = {}) {
  const project = temporaryFolder();
  for (const [path, manifest] of Object.entries({ '.': {}, ...manifests })) {
    mkdirSync(join(project, path), { recursive: true });
    writeFileSync(
      join(project, path, 'package.json'),
      typeof manifest === 'string' ? manifest : JSON.stringify(manifest),
    );
  }
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(project, path)), { recursive: true });
    symlinkSync(join(project, target), join(project, path));
  }
  const command = [process.execPath, join(root, 'packages/ptykit/bin/ptykit.js'), 'doctor'];
  const { code, stdout } = await execute(command, { cwd: join(project, from) });
  expect(code).toBe(0);
  return stdout.match(/(?<=^node-pty +)\S.*/gm);
}

test('doctor tells each copy of node-pty by its manifest, whatever its folder is called', async () => {
  const lines = await doctorIn({
    'node_modules/node-pty': { name: '@ptykit/node-pty', version: '0.1.0' },
    'node_modules/@scope/user/node_modules/node-pty': { name: 'node-pty', version: '1.0.0' },
    'node_modules/renamed': { name: '@lydell/node-pty', version: '1.1.0' },
    'node_modules/@lydell/node-pty-win32-x64': { name: '@lydell/node-pty-win32-x64', version: '1.2.0' },
    'apps/web/node_modules/node-pty': { name: 'node-pty', version: '1.1.0' },
  });
  expect(lines).toEqual([
    'apps/web/node_modules/node-pty is the real one (node-pty 1.1.0)',
    'node_modules/@scope/user/node_modules/node-pty is the real one (node-pty 1.0.0)',
    "node_modules/node-pty is ptykit's (@ptykit/node-pty 0.1.0)",
    'node_modules/renamed is the real one (@lydell/node-pty 1.1.0)',
  ]);
});

test('from a workspace, doctor sees what is hoisted above it', async () => {
  const manifests = { app: {}, 'node_modules/node-pty': { name: 'node-pty', version: '1.1.0' } };
  expect(await doctorIn(manifests, { from: 'app' })).toEqual([
    '../node_modules/node-pty is the real one (node-pty 1.1.0)',
  ]);
});

test('doctor gets past circles, dangling links and bad manifests, and prints no control character', async () => {
  const manifests = {
    'node_modules/broken': '{',
    'node_modules/empty': 'null',
    'node_modules/node-pty': { name: 'node-pty', version: '1\x1b[2J' },
  };
  const links = { 'node_modules/itself': '.', 'node_modules/gone': 'nowhere' };
  expect(await doctorIn(manifests, { links })).toEqual(['node_modules/node-pty is the real one (node-pty 1?[2J)']);
});

test('doctor says nothing of node-pty in a project without it', async () => {
  expect(await doctorIn({ 'node_modules/other': { name: 'other' } })).toBeNull();
});
