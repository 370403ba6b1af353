import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installTools } from '../../scripts/tools.mjs';
import { pack } from '../install/tarballs.mjs';

const RELEASES = { stable: '1.1.0', beta: '1.2.0-beta.19' };

/** Runs once, before any test file. Tests get the paths with `inject`. */
export default function install({ provide }) {
  const aliases = Object.entries(RELEASES).map(([name, version]) => [`node-pty-${name}`, `npm:node-pty@${version}`]);
  // 1.1 has no Linux binary, and compiles one in its install script.
  const peers = join(installTools('node-pty-peers', Object.fromEntries(aliases), { scripts: true }), 'node_modules');
  provide('nodePty', { stable: join(peers, 'node-pty-stable'), beta: join(peers, 'node-pty-beta') });
  provide(
    'typeTools',
    join(
      installTools('node-pty-types', { '@arethetypeswrong/cli': '0.18.5', 'typescript-5': 'npm:typescript@5.9.3' }),
      'node_modules',
    ),
  );
  const hosts = { jest: '29.7.0', 'jest-environment-jsdom': '29.7.0', '@vue/reactivity': '3.5' };
  provide('hosts', installTools('node-pty-hosts', hosts));
  const folder = mkdtempSync(join(tmpdir(), 'ptykit-compat-'));
  provide('scratch', folder);
  provide('tarballs', {
    single: pack(folder),
    ptykit: pack(folder, '--workspace=packages/ptykit'),
    alias: pack(folder, '--workspace=packages/node-pty'),
  });
  return () => rmSync(folder, { recursive: true });
}
