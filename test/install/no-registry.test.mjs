import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { root } from '../support/index.mjs';
import { createProject } from './project.mjs';

async function expectWholeProduct(project) {
  await project.expectMainJob();
  expect(await project.run('npx', '--no', '--', 'ptykit', '--version')).toMatch(/^\d+\.\d+\.\d+/);
  const source = `
    import { spawn } from 'ptykit';
    import pty from 'ptykit/node-pty';
    const code: number | null = (await spawn('true').exited).code;
    const pid: number = pty.spawn('true', [], {}).pid;
    // @ts-expect-error
    spawn('true', [], { size: 80 });`;
  writeFileSync(join(project.folder, 'typed.mts'), source);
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

test('the git URL installs what is committed', async () => {
  const project = createProject();
  await project.run('npm', 'install', `git+${pathToFileURL(root)}`);
  await expectWholeProduct(project);
});

test('the file from npm pack installs with no scripts, and can rebuild its addon', async () => {
  const project = createProject();
  const file = (await project.run('npm', 'pack', '--silent', root)).trim().split('\n').at(-1);
  await project.run('npm', 'install', '--ignore-scripts', '--offline', `./${file}`);
  await expectWholeProduct(project);
  await project.run('npx', '--no', '--', 'ptykit', 'build');
  await project.expectMainJob();
});
