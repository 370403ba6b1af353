import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, test } from 'vitest';
import { MANAGERS, projectOf } from './managers.mjs';
import { overrideRecipe } from './recipes.mjs';
import { useWatchfulRegistry } from './watchful-registry.mjs';

const SECTIONS = ['dependencies', 'devDependencies', 'optionalDependencies'];
const NAMES = ['node-pty', '@lydell/node-pty'];

// Stand-ins, since the real one takes long to compile. Two versions make the managers keep two copies.
const userOf = (name) => `uses-${name.replace(/\W/g, '')}`;
const registry = useWatchfulRegistry(
  NAMES.flatMap((name) => [
    ...['1.0.0', '1.1.0'].map((version) => ({ name, version, source: 'exports.spawn = () => console.log("real")' })),
    {
      name: userOf(name),
      version: '1.0.0',
      dependencies: { [name]: '1.0.0' },
      source: `module.exports = require('${name}')`,
    },
  ]),
);

const echoThrough = (...names) =>
  names
    .map((name) => `require('${name}').spawn('echo', ['ours'], {})?.onData((text) => console.log(text.trim()));`)
    .join('');

async function copiesIn(project) {
  const { nodePty } = JSON.parse(await project.exec('ptykit', 'doctor', '--json'));
  return [...new Set(nodePty.map(({ name, version, real }) => (real ? `${name} ${version}` : 'ours')))].sort();
}

describe.each(Object.keys(MANAGERS))('%s', (manager) => {
  test.each([
    ['node-pty', 'no section'],
    ['node-pty', 'devDependencies'],
    ['node-pty', 'optionalDependencies'],
    ['@lydell/node-pty', 'dependencies'],
  ])('replaces every installed %s, which the project has in %s', async (name, section) => {
    const own = SECTIONS.includes(section) ? [name] : [];
    const manifest = { dependencies: { [userOf(name)]: '1.0.0' } };
    if (own.length > 0) manifest[section] = { ...manifest[section], [name]: '^1.1.0' };
    const project = projectOf(manager, registry, manifest);
    await project.run(project.command, 'install');

    await project.shell(overrideRecipe(project, inject('tarballs'), manager, name));
    expect(await project.node('-e', echoThrough(userOf(name), ...own))).toBe('ours\n'.repeat(1 + own.length));
    expect(await copiesIn(project)).toEqual(['ours']);
    const after = JSON.parse(readFileSync(join(project.folder, 'package.json'), 'utf8'));
    if (own.length > 0) expect(SECTIONS.filter((other) => after[other]?.[name])).toEqual([section]);
  });

  test('replaces it in a workspace, and doctor names the copies that are still real', async () => {
    const project = projectOf(manager, registry, { workspaces: ['packages/*'] });
    if (manager === 'pnpm') project.write('pnpm-workspace.yaml', { packages: ['packages/*'] });
    const dependencies = { 'node-pty': '^1.1.0', '@lydell/node-pty': '^1.1.0' };
    for (const name of NAMES) dependencies[userOf(name)] = '1.0.0';
    project.write('packages/app/package.json', { name: 'app', version: '1.0.0', dependencies });
    project.write('packages/app/index.js', echoThrough('node-pty', userOf('node-pty')));
    await project.run(project.command, 'install');

    await project.shell(overrideRecipe(project, inject('tarballs'), manager));
    expect(await project.node('packages/app/index.js')).toBe('ours\nours\n');
    expect(await copiesIn(project)).toEqual(['@lydell/node-pty 1.0.0', '@lydell/node-pty 1.1.0', 'ours']);
  });
});
