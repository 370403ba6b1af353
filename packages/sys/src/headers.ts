// The package carries the Node-API headers, so that building needs no download. They would be a quarter of an
// install, and few users compile, so the release packages have them compressed.
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** Calls `use` with a folder that has the headers of `folder` as plain files. */
export function withHeaders<Result>(folder: string, use: (plain: string) => Result): Result {
  const archive = join(folder, 'headers.json.gz');
  if (!existsSync(archive)) return use(folder);
  const texts: Record<string, string> = JSON.parse(String(gunzipSync(readFileSync(archive))));
  const plain = mkdtempSync(join(tmpdir(), 'ptykit-headers-'));
  try {
    for (const [name, text] of Object.entries(texts)) writeFileSync(join(plain, name), text);
    return use(plain);
  } finally {
    rmSync(plain, { recursive: true });
  }
}
