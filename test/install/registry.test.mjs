import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { lstatSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { idsMatching, idsOf } from '../../conformance/test/support.mjs';
import { packAll } from '../../scripts/release/pack.mjs';
import { publishAll } from '../../scripts/release/publish.mjs';
import { installTools, root } from '../../scripts/tools.mjs';
import { temporaryFolder } from '../support/index.mjs';
import { expectBundleToRun } from './bundlers.mjs';
import { MANAGERS } from './managers.mjs';
import { createProject } from './project.mjs';
import { upstreamRegistry } from './watchful-registry.mjs';
import { expectHandover, windowsPackagesIn } from './windows.mjs';

// Each target takes over a minute to compile the first time. PACK_TARGETS names others.
const TARGETS = (process.env.PACK_TARGETS ?? 'linux-x64-glibc freebsd-x64 darwin-arm64').split(' ');
const LINUX_TARGETS = 4;
const TOOLS = { verdaccio: '~6.1', publint: '0.3', '@arethetypeswrong/cli': '0.18' };

const work = mkdtempSync(join(tmpdir(), 'ptykit-registry-'));
let tool;
let tarballs;
let verdaccio;
let env;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

beforeAll(async () => {
  const tools = installTools('registry', TOOLS);
  tool = (name) => join(tools, 'node_modules/.bin', name);
  tarballs = packAll(join(work, 'release'), TARGETS);

  // Only Windows' node-pty has an uplink, so an install that needed anything else from outside would fail.
  const uplinks = { upstream: { url: upstreamRegistry() } };
  const packages = {
    '@lydell/node-pty-win32-*': { access: '$all', proxy: 'upstream' },
    '**': { access: '$all', publish: '$all' },
  };
  const log = { type: 'stdout', format: 'pretty', level: 'warn' };
  writeFileSync(
    join(work, 'config.yaml'),
    JSON.stringify({ storage: join(work, 'storage'), uplinks, packages, log, max_body_size: '50mb' }),
  );
  const address = `127.0.0.1:${await freePort()}`;
  verdaccio = spawn(tool('verdaccio'), ['--config', join(work, 'config.yaml'), '--listen', address], {
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  await new Promise((resolve, reject) => {
    verdaccio.stdout.on('data', (text) => String(text).includes(address) && resolve());
    verdaccio.on('exit', (code) => reject(new Error(`verdaccio exited with ${code}`)));
  });

  const userconfig = join(work, 'npmrc');
  writeFileSync(userconfig, `//${address}/:_authToken=anonymous\naudit=false\nfund=false\nupdate-notifier=false\n`);
  const settings = { registry: `http://${address}/`, userconfig, cache: join(work, 'cache') };
  env = Object.fromEntries(Object.entries(settings).map(([name, value]) => [`npm_config_${name}`, value]));
  publishAll(
    join(work, 'release'),
    Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
  );
});

afterAll(() => {
  verdaccio?.kill();
  rmSync(work, { recursive: true, force: true });
});

async function installed(...args) {
  const project = createProject(env);
  await project.run('npm', 'install', '--ignore-scripts', ...args);
  return project;
}

const firstUse = (project) =>
  project.run(
    'node',
    '-p',
    "const pty = require('ptykit'); try { pty.openpt() } catch (e) { e.code + ' ' + e.message }",
  );

test('publint and arethetypeswrong find nothing', async () => {
  const project = createProject();
  expect(tarballs).toHaveLength(8);
  for (const tarball of tarballs) {
    await project.run(tool('publint'), 'run', '--strict', tarball);
    await project.run(tool('attw'), tarball);
  }
});

test('npm brings only the Linux backend, at the size that the README gives', async () => {
  const project = await installed('ptykit');
  expect(project.backends()).toEqual(['backend-linux']);
  expect(windowsPackagesIn(project)).toEqual([]);
  await project.expectMainJob();

  const modules = join(project.folder, 'node_modules');
  const sizes = readdirSync(modules, { recursive: true }).map((path) => [path, lstatSync(join(modules, path))]);
  const total = (kept) =>
    sizes.reduce((sum, [path, status]) => sum + (status.isFile() && kept(path) ? status.size : 0), 0);
  const isAddon = (path) => path.endsWith('.node');
  // Addons that were not compiled count as much as those that were.
  const addons = (total(isAddon) / sizes.filter(([path]) => isAddon(path)).length) * LINUX_TARGETS;
  const size = Math.round(total((path) => !isAddon(path)) + addons);
  console.log(`Installed size: ${size} bytes`);
  const [, stated] = /Installed size on Linux +\| ([\d.]+) MB/.exec(readFileSync(join(root, 'README.md'), 'utf8'));
  expect(Math.abs(size / 1e6 - stated)).toBeLessThan(0.1);
});

// What pnpm skips can depend on which answer from the registry comes first.
test('pnpm brings only the Linux backend', { repeats: 3 }, async () => {
  const project = createProject(env);
  const folders = [`--store-dir=${temporaryFolder()}`, `--config.cache-dir=${temporaryFolder()}`];
  await project.run(MANAGERS.pnpm.program(), 'add', '--ignore-scripts', ...folders, 'ptykit');
  const stored = readdirSync(join(project.folder, 'node_modules/.pnpm')).filter((name) => name.includes('backend'));
  expect(stored).toEqual([expect.stringContaining('backend-linux')]);
  await project.expectMainJob();
});

test('a backend that lacks a dependency is not said to be left out', async () => {
  const project = await installed('ptykit');
  writeFileSync(join(project.folder, 'node_modules/@ptykit/backend-linux/dist/index.js'), "require('@ptykit/gone');");
  expect(await firstUse(project)).toMatch(/Cannot find module '@ptykit\/gone'\n.* is installed but does not load/);
});

test.each([
  ['freebsd', 'backend-bsd', 'prebuilds/freebsd-x64.node'],
  ['darwin', 'backend-bsd', 'prebuilds/darwin-arm64.node'],
  ['sunos', 'backend-illumos', 'dist/index.js'],
])('--os=%s brings only %s', async (os, backend, file) => {
  const project = await installed(`--os=${os}`, 'ptykit');
  expect(project.backends()).toEqual([backend]);
  expect(lstatSync(join(project.folder, 'node_modules/@ptykit', backend, file)).isFile()).toBe(true);
});

test.runIf(TARGETS.includes('darwin-arm64'))("macOS's helper is installed as a program", async () => {
  const { folder } = await installed('--os=darwin', 'ptykit');
  const helper = join(folder, 'node_modules/@ptykit/backend-bsd/prebuilds/darwin-arm64.node-helper');
  expect(lstatSync(helper).mode & 0o111).toBe(0o111);
});

test("the illumos backend's install script compiles the addon", async () => {
  const project = await installed('--os=sunos', 'ptykit');
  await project.run('npm', 'run', 'install', '--prefix', 'node_modules/@ptykit/backend-illumos');
  expect(lstatSync(join(project.folder, 'node_modules/@ptykit/sys/build/ptykit.node')).isFile()).toBe(true);
});

test('--omit=optional gives an error whose advice works', async () => {
  const project = await installed('--omit=optional', 'ptykit');
  expect(await firstUse(project)).toMatch(/^ERR_PTY_BACKEND_UNAVAILABLE .*: npm install @ptykit\/backend-linux\n$/s);
  await project.run('npm', 'install', '--ignore-scripts', '@ptykit/backend-linux');
  await project.expectMainJob();
});

test('without a usable prebuilt addon each attempt is listed, and ptykit build mends it', async () => {
  const project = await installed('ptykit');
  writeFileSync(join(project.folder, 'node_modules/@ptykit/backend-linux/prebuilds/linux-x64-glibc.node'), 'damaged');
  const lines = (await firstUse(project)).split('\n');
  expect(lines.slice(1, 5)).toEqual([
    expect.stringMatching(/Tried the prebuilt addon for linux-x64-glibc: .*too short/),
    '  Tried a local build of the addon: not present',
    '  Tried the ffi driver (koffi): not present',
    expect.stringContaining('npx ptykit build'),
  ]);
  await project.run('npx', '--no', '--', 'ptykit', 'build');
  await project.expectMainJob();
});

test('the conformance package runs, on this system and on a simulated one', async () => {
  const project = await installed('@ptykit/conformance');
  for (const args of [[], ['--simulate', 'freebsd', '--grep', '^openpty/']]) {
    const { cases } = JSON.parse(await project.run('npx', '--no', '--', 'ptykit-conformance', '--json', ...args));
    expect(idsOf(cases)).toEqual(idsMatching(args.at(-1) ?? '.'));
    const mayBeSkipped = /^needs (the revoke capability|root|terminals of its own)/;
    expect(cases.filter(({ status, reason }) => status !== 'pass' && !mayBeSkipped.test(reason))).toEqual([]);
  }
  const suite = (...args) => project.run('npx', '--no', '--', 'ptykit-conformance', ...args);
  await suite('--write-agent', 'source');
  await project.run('c++', '-o', 'agent', 'source/agent.cc');
  expect(await suite('--remote', './agent', '--grep', '^spawn/closed-descriptors$')).toContain('1 passed');
});

test.each(['node-pty', '@lydell/node-pty'])('the alias stands in for %s', async (name) => {
  const project = await installed(`${name}@npm:@ptykit/node-pty`);
  const source = `require('${name}').spawn('echo', ['aliased'], {}).onData((text) => process.stdout.write(text))`;
  expect(await project.run('node', '-e', source)).toBe('aliased\r\n');
});

test('overrides puts the alias under a dependency', async () => {
  const user = temporaryFolder();
  writeFileSync(
    join(user, 'package.json'),
    '{ "name": "user", "version": "1.0.0", "dependencies": { "node-pty": "^1.1.0" } }',
  );
  const project = createProject(env, { overrides: { 'node-pty': 'npm:@ptykit/node-pty' } });
  await project.run('npm', 'install', '--ignore-scripts', '--install-links', user);
  expect(JSON.parse(readFileSync(join(project.folder, 'node_modules/node-pty/package.json'))).name).toBe(
    '@ptykit/node-pty',
  );
});

test.each(['esbuild', 'ncc'])('an app bundled by %s takes the prebuilt addon along', async (bundler) => {
  await expectBundleToRun(await installed('ptykit'), bundler);
});

test('--os=win32 brings node-pty, and no backend', async () => {
  const project = await installed('--os=win32', '--cpu=x64', 'node-pty@npm:@ptykit/node-pty');
  expect(project.backends()).toEqual([]);
  await expectHandover(project, 'x64');
});
