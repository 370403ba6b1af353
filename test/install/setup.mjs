import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pack } from './tarballs.mjs';

/** Runs once, before any test file. Tests get the paths with `inject`. */
export default function setup({ provide }) {
  const folder = mkdtempSync(join(tmpdir(), 'ptykit-install-'));
  provide('scratch', folder);
  provide('tarballs', { single: pack(folder), alias: pack(folder, '--workspace=packages/node-pty') });
  return () => rmSync(folder, { recursive: true });
}
