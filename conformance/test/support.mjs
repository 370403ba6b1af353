import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { CASES } from '../dist/suite.js';

export const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

export const BSDS = ['freebsd', 'netbsd', 'openbsd', 'dragonfly', 'darwin'];
export const SYSTEMS = ['illumos', ...BSDS];
export const isLinux = process.platform === 'linux';

export function node(args, { env, cwd } = {}) {
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd, env: { ...process.env, ...env } }, (error, stdout, stderr) =>
      resolve({ status: error === null ? 0 : error.code, stdout, stderr }),
    );
  });
}

export const command = (args, options) => node([pathOf('../bin/ptykit-conformance.js'), ...args], options);

export async function report(args, options) {
  const { status, stdout, stderr } = await command([...args, '--json'], options);
  if (stdout === '') throw new Error(stderr);
  const parsed = JSON.parse(stdout);
  const withStatus = (wanted) => parsed.cases.filter((result) => result.status === wanted);
  return { ...parsed, status, passed: withStatus('pass'), failed: withStatus('fail'), skipped: withStatus('skip') };
}

export const idsOf = (cases) => cases.map(({ id }) => id).sort();
export const idsMatching = (pattern) => idsOf(CASES).filter((id) => new RegExp(pattern).test(id));

export const only = (...ids) => ['--grep', `^(${ids.join('|')})$`];

/** A user's project with these files, in which the workspace's packages are installed. */
export function project(files) {
  const root = mkdtempSync(join(tmpdir(), 'ptykit-project-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  symlinkSync(pathOf('../../node_modules'), join(root, 'node_modules'));
  const folder = join(root, 'project');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}
