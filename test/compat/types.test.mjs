import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { root } from '../../scripts/tools.mjs';

const tools = inject('typeTools');
const { stable, beta } = inject('nodePty');
const CURRENT = join(root, 'node_modules/.bin/tsc');
/** The last that has the node10 resolution, which many of node-pty's users compile with. */
const OLDER = join(tools, 'typescript-5/bin/tsc');
const NODE16 = { module: 'node16' };

function run(file, args, cwd) {
  const { status, stdout, stderr } = spawnSync(file, args, { cwd, encoding: 'utf8' });
  return status === 0 ? 'clean' : `status ${status}: ${stdout}${stderr}`;
}

/** A project in which `node-pty` is the package in the folder `library`. */
function projectWith(library) {
  const project = mkdtempSync(join(inject('scratch'), 'types-'));
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(library, join(project, 'node_modules/node-pty'));
  symlinkSync(join(inject('hosts'), 'node_modules/jest-mock'), join(project, 'node_modules/jest-mock'));
  for (const name of ['ptykit', '@ptykit', '@types']) {
    symlinkSync(join(root, 'node_modules', name), join(project, 'node_modules', name));
  }
  return project;
}

function compile(compiler, project, source, files, options) {
  for (const file of files) copyFileSync(join(root, 'test/compat/types', source), join(project, file));
  const strictest = { strict: true, exactOptionalPropertyTypes: true, skipLibCheck: false, esModuleInterop: true };
  const compilerOptions = {
    ...strictest,
    noEmit: true,
    target: 'es2020',
    lib: ['es2020'],
    types: ['node'],
    ...options,
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions, files }));
  return run(compiler, ['-p', '.'], project);
}

const ours = join(root, 'packages/node-pty');

test.each([
  ['node-pty 1.1', stable, CURRENT, NODE16],
  ['the node-pty beta', beta, CURRENT, NODE16],
  ['ours, resolved as Node does', ours, CURRENT, NODE16],
  ['ours, resolved as a bundler does', ours, CURRENT, { module: 'preserve' }],
  ['ours, resolved as node10', ours, OLDER, { module: 'commonjs', moduleResolution: 'node10' }],
])('code typed against node-pty compiles against %s', (_name, library, compiler, options) => {
  expect(compile(compiler, projectWith(library), 'consumer.ts', ['esm.mts', 'cjs.cts'], options)).toBe('clean');
});

test.each([
  ['node-pty 1.1', stable, CURRENT],
  ['the node-pty beta', beta, CURRENT],
  ['ours', ours, CURRENT],
  ['ours, with TypeScript 5', ours, OLDER],
])('mocks typed against node-pty compile against %s', (_name, library, compiler) => {
  const options = { ...NODE16, skipLibCheck: true };
  expect(compile(compiler, projectWith(library), 'mocks.ts', ['mocks.cts'], options)).toBe('clean');
});

test.each([
  ['the real node-pty', stable],
  ['itself as node-pty', ours],
])('under its own names it keeps all its exports and takes mocks, beside %s', (_name, library) => {
  expect(compile(CURRENT, projectWith(library), 'own-names.ts', ['own-names.cts'], NODE16)).toBe('clean');
});

test("our types are interchangeable with the beta's", () => {
  const project = projectWith(ours);
  const typings = readFileSync(join(beta, 'typings/node-pty.d.ts'), 'utf8');
  writeFileSync(join(project, 'real.d.ts'), typings.replace("module 'node-pty'", "module 'real-node-pty'"));
  const options = { ...NODE16, types: ['node', './real.d.ts'] };
  expect(compile(CURRENT, project, 'equal.ts', ['equal.ts'], options)).toBe('clean');
});

test.each([
  ['single', './node-pty'],
  ['ptykit', './node-pty'],
  ['alias', '.'],
])('arethetypeswrong finds nothing in the %s tarball', (name, entry) => {
  const args = [inject('tarballs')[name], '--no-definitely-typed', '--entrypoints', entry];
  expect(run(join(tools, '.bin/attw'), args, root)).toBe('clean');
});
