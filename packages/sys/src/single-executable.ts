// A Node single executable can require nothing from the disk, and carries its other files as assets.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

type Assets = Pick<typeof import('node:sea'), 'getRawAsset'>;

/** This program's assets, if it is a single executable and this code is bundled into it. */
export function ownAssets(): Assets | undefined {
  // Asked first, since it costs less than loading node:sea. A bundle that is an ES module has no __filename.
  if (typeof __filename === 'string' && __filename !== process.execPath) return undefined;
  const sea = process.getBuiltinModule?.('node:sea');
  return sea?.isSea() ? sea : undefined;
}

/** The dynamic linker takes only a file, so the asset is one for as long as that needs. */
export function loadAsset(assets: Assets, key: string): unknown {
  const bytes = new Uint8Array(assets.getRawAsset(key) as ArrayBuffer);
  const folder = mkdtempSync(join(process.getBuiltinModule('node:os').tmpdir(), 'ptykit-'));
  try {
    const path = join(folder, 'ptykit.node');
    writeFileSync(path, bytes, { mode: 0o500 });
    const addon = { exports: {} };
    process.dlopen(addon, path);
    return addon.exports;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
