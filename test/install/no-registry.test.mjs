import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { root } from '../support/index.mjs';
import { serveClone } from './git-server.mjs';
import { MANAGERS, projectOf } from './managers.mjs';
import { blocksOf, recipe } from './recipes.mjs';
import { useWatchfulRegistry } from './watchful-registry.mjs';
import { windowsPackagesIn } from './windows.mjs';

const registry = useWatchfulRegistry([
  { name: 'asks-for-ours', version: '1.0.0', source: '', dependencies: { '@ptykit/api': '*' } },
]);
const { single, alias } = inject('tarballs');

async function expectWholeProduct(project) {
  await project.expectMainJob();
  expect(await project.exec('ptykit', '--version')).toMatch(/^\d+\.\d+\.\d+/);
  const source = `import { spawn } from 'ptykit/node-pty'; spawn('echo', ['out']).onData((text) => console.log(text.trim()))`;
  project.write('drop-in.mjs', source);
  expect(await project.node('drop-in.mjs')).toBe('out\n');
  expect(windowsPackagesIn(project)).toEqual([]);
}

async function expectTypes(project) {
  const source = `
    import { spawn } from 'ptykit';
    import pty from 'ptykit/node-pty';
    const code: number | null = (await spawn('true').exited).code;
    const pid: number = pty.spawn('true', [], {}).pid;
    // @ts-expect-error
    spawn('true', [], { size: 80 });`;
  project.write('typed.mts', source);
  const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
  await project.run(
    join(root, 'node_modules/.bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'node16',
    ...types,
    'typed.mts',
  );
}

describe.each(Object.keys(MANAGERS))('%s', (manager) => {
  test('is caught when it asks for one of our names', async () => {
    const project = projectOf(manager, registry);
    expect((await project.attempt(project.command, 'add', 'asks-for-ours')).code).toBe(1);
    expect(registry.refused.splice(0)).toContain('@ptykit/api');
  });

  test('installs the file from npm pack, and finds an optional peer', async () => {
    const project = projectOf(manager, registry, { dependencies: { '@xterm/headless': '6' } });
    const [commands] = blocksOf('installing.md', 'One file');
    await project.shell(commands.replace('/path/to/clone', dirname(single)).replace(/^npm/m, project.command));
    await expectWholeProduct(project);
    const source = `
      const screen = new (require('ptykit/screen').Screen)(require('ptykit').spawn('printf', ['wrong\\\\rright']));
      screen.waitFor('right').then(() => console.log(screen.text().trim()));`;
    expect(await project.node('-e', source)).toBe('right\n');
  });

  test('asks for nothing when the alias is installed alone', async () => {
    const project = projectOf(manager, registry);
    await project.run(project.command, 'add', `node-pty@file:${alias}`);
  });

  test('installs what is committed, from the git URL', async () => {
    // The first manager builds it all, and the others restore what that one built.
    const project = projectOf(manager, registry, {}, { TURBO_CACHE_DIR: join(inject('scratch'), 'turbo') });
    const commands = recipe('installing.md', 'Git URL', manager).replaceAll('/path/to/clone', resolve(root));
    await project.shell(commands.replaceAll('git://server/clone', await serveClone()));
    await expectWholeProduct(project);
    if (manager === 'npm') await expectTypes(project);
  });
});

test('the file from npm pack installs offline with no scripts, has types, and can rebuild its addon', async () => {
  const project = projectOf('npm', registry);
  await project.run('npm', 'install', '--ignore-scripts', '--offline', single);
  await expectTypes(project);
  expect(await project.exec('ptykit', 'build')).toContain('node_modules/ptykit/dist/sys/build/ptykit.node');
  await project.expectMainJob();
});

test('the single package declares what the packages inside it do', () => {
  const read = (folder) => JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
  const [whole, main, sys] = ['.', 'packages/ptykit', 'packages/sys'].map(read);
  const moved = (value) => JSON.parse(JSON.stringify(value).replaceAll('./dist/', './dist/ptykit/dist/'));
  const foreign = Object.entries(main.optionalDependencies).filter(([name]) => !name.startsWith('@ptykit/'));
  expect([whole.exports, whole.typesVersions]).toEqual(moved([main.exports, main.typesVersions]));
  expect(whole.optionalDependencies).toEqual(Object.fromEntries(foreign));
  expect(whole.peerDependencies).toEqual({ ...main.peerDependencies, ...sys.peerDependencies });
});
