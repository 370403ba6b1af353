// A registry on loopback that stands between a package manager and the real one, and lets no name of ours through.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { outsideEnvironment } from '../../scripts/tools.mjs';

export const upstreamRegistry = () =>
  execFileSync('npm', ['config', 'get', 'registry'], {
    cwd: tmpdir(),
    env: outsideEnvironment(),
    encoding: 'utf8',
  }).trim();

/** The bytes of a package that has this manifest, and `source` as its index.js. */
function tarballOf({ source, ...manifest }) {
  const folder = mkdtempSync(join(tmpdir(), 'ptykit-'));
  try {
    mkdirSync(join(folder, 'package'));
    writeFileSync(join(folder, 'package/package.json'), JSON.stringify(manifest));
    writeFileSync(join(folder, 'package/index.js'), source);
    return execFileSync('tar', ['-czf', '-', 'package'], { cwd: folder });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** What to answer for these packages, by path. */
function pagesOf(packages, url) {
  const pages = new Map();
  for (const { name } of packages) {
    if (pages.has(`/${name}`)) continue;
    const [versions, time] = [{}, {}];
    for (const release of packages.filter((other) => other.name === name)) {
      const { source: _source, ...manifest } = release;
      const bytes = tarballOf(release);
      const path = `${name}/-/${name.split('/').at(-1)}-${release.version}.tgz`;
      pages.set(`/${path}`, bytes);
      const dist = { tarball: url + path, shasum: createHash('sha1').update(bytes).digest('hex') };
      versions[release.version] = { ...manifest, dist };
      // Yarn holds back a version that is new.
      time[release.version] = new Date(0);
    }
    pages.set(
      `/${name}`,
      JSON.stringify({ name, versions, time, 'dist-tags': { latest: Object.keys(versions).at(-1) } }),
    );
  }
  return pages;
}

/**
 * Runs one for the tests of a file, and fails each in which it is asked for one of our names. It serves `packages`
 * itself. The result's `env` points every package manager at it, and `refused` has the names that were asked for.
 */
export function useWatchfulRegistry(packages = []) {
  const registry = { env: undefined, refused: [] };
  let pages;
  let upstream;
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url);
    if (path.includes('ptykit')) {
      registry.refused.push(path.slice(1));
      response.writeHead(404).end('{}');
    } else if (pages.has(path)) {
      const type = path.endsWith('.tgz') ? 'application/octet-stream' : 'application/json';
      response.writeHead(200, { 'content-type': type }).end(pages.get(path));
    } else if (request.method === 'GET') {
      response.writeHead(302, { location: new URL(`.${request.url}`, upstream).href }).end();
    } else {
      // An audit would carry our names in its body.
      response.writeHead(404).end('{}');
    }
  });

  beforeAll(async () => {
    upstream = upstreamRegistry().replace(/\/?$/, '/');
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${server.address().port}/`;
    pages = pagesOf(packages, url);
    const variables = ['npm_config_registry', 'YARN_REGISTRY', 'YARN_NPM_REGISTRY_SERVER', 'BUN_CONFIG_REGISTRY'];
    registry.env = {
      ...Object.fromEntries(variables.map((name) => [name, url])),
      npm_config_audit: 'false',
      npm_config_update_notifier: 'false',
    };
  });
  afterEach(() => expect(registry.refused.splice(0), 'our names, asked of a registry').toEqual([]));
  afterAll(() => server.close().closeAllConnections());
  return registry;
}
