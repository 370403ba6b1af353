import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { temporaryFolder } from '../support/index.mjs';
import { APP_OUTPUT, appWith, BUNDLERS, expectBundleToRun, installHelper, runWithTools, webpack } from './bundlers.mjs';
import { projectOf } from './managers.mjs';
import { createProject } from './project.mjs';
import { blocksOf, overrideRecipe } from './recipes.mjs';
import { useWatchfulRegistry } from './watchful-registry.mjs';

const registry = useWatchfulRegistry();

async function installed() {
  const project = projectOf('npm', registry);
  await project.shell(overrideRecipe(project, inject('tarballs'), 'npm'));
  return project;
}

test.each(Object.keys(BUNDLERS))('an app bundled by %s runs with no node_modules', async (bundler) => {
  await expectBundleToRun(await installed(), bundler, 'node-pty');
});

test('the external pattern leaves out the subpaths too', async () => {
  const project = await installed();
  project.write('app.js', appWith());
  await webpack(project, 1);
  expect(readFileSync(join(project.folder, 'dist/main.js'), 'utf8')).toContain('require("ptykit/node-pty")');
  expect(await project.node('dist/main.js')).toBe(APP_OUTPUT);
});

test('a single executable loads the addon from an asset, and leaves no file behind', async () => {
  const project = await installed();
  project.write('app.js', appWith('node-pty'));
  const helperStarts = installHelper(project);
  await runWithTools(project, blocksOf('installing.md', 'A single executable')[0]);
  const TMPDIR = temporaryFolder();
  const elsewhere = createProject({ TMPDIR });
  copyFileSync(join(project.folder, 'out/app'), join(elsewhere.folder, 'app'));
  expect(await elsewhere.attempt('./app')).toMatchObject({ code: 0, stdout: APP_OUTPUT, stderr: '' });
  expect(readdirSync(TMPDIR)).toEqual([]);
  expect(helperStarts()).toEqual([]);
  expect(await project.run('out/app')).toBe(APP_OUTPUT);
  expect(helperStarts()).toEqual(Array(2).fill(join(project.folder, 'out/ptykit.node-helper')));

  const { stderr } = await elsewhere.attempt('env', 'TMPDIR=/ptykit-no-such-folder', './app');
  expect(stderr).toMatch(/Tried the asset ptykit\/ptykit.node: ENOENT.*TMPDIR must allow/s);
});
