// A real npm program that depends on node-pty, installed with ours in its place, as docs/migration.md says to.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, inject, test } from 'vitest';
import { outsideEnvironment, root } from '../../scripts/tools.mjs';

test('@microsoft/tui-test drives bash through ptykit', { timeout: 240_000 }, () => {
  const project = join(inject('scratch'), 'program');
  cpSync(join(root, 'test/compat/program'), project, { recursive: true });
  const { single, alias } = inject('tarballs');
  copyFileSync(single, join(project, 'ptykit.tgz'));
  copyFileSync(alias, join(project, 'ptykit-node-pty.tgz'));
  const options = { cwd: project, env: outsideEnvironment(), encoding: 'utf8' };
  execFileSync('npm', ['install', '--ignore-scripts', '--prefer-offline', '--no-audit', '--loglevel=error'], options);

  const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
  const copies = Object.entries(packages).filter(([path]) => path.endsWith('node_modules/node-pty'));
  expect(copies.map(([, { name }]) => name)).toEqual(['@ptykit/node-pty']);

  // Its shell reads the files in HOME, and it writes some of its own to TMPDIR.
  const env = { ...options.env, HOME: project, TMPDIR: project };
  const { status, stdout, stderr } = spawnSync('node_modules/.bin/tui-test', { ...options, env, timeout: 120_000 });
  expect(stripVTControlCharacters(stdout + stderr)).toMatch(/tests: 4 passed, 4 total/);
  expect(status).toBe(0);
});
