import { cpSync, mkdtempSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { compileHelper } from '@ptykit/sys/dist/compile.js';
import { expect, inject } from 'vitest';
import { installTools, root } from '../../scripts/tools.mjs';
import { temporaryFolder } from '../support/index.mjs';
import { bunBinary } from './managers.mjs';
import { createProject } from './project.mjs';
import { blocksOf, recipe } from './recipes.mjs';

const TOOLS = {
  webpack: '5',
  'node-loader': '2',
  '@vercel/ncc': '0.38',
  '@vercel/nft': '0.30',
  postject: '1.0.0-alpha.6',
};
const toolFolder = () => join(installTools('bundlers', TOOLS), 'node_modules');

export const runWithTools = (project, commands) =>
  project.shell(commands, join(toolFolder(), '.bin'), join(root, 'node_modules/.bin'), dirname(bunBinary()));

/** Uses a part that is loaded on demand too, and then the drop-in under the name `dropIn`. */
export const appWith = (dropIn = 'ptykit/node-pty') => `
  const child = require('ptykit').spawn('sh', ['-c', 'printf "\\\\033[1mown"; exit 7']);
  Promise.all([child.waitFor('own', { plain: true }), child.exited]).then(([text, { code }]) => {
    console.log(text, code);
    require('${dropIn}').spawn('echo', ['drop-in'], {}).onData((data) => console.log(data.trim()));
  });`;
export const APP_OUTPUT = 'own 7\ndrop-in\n';

let compiledHelper;

/**
 * Linux's addons are installed without a helper, but use one that is there. This gives each of them one, as macOS's have,
 * and returns a function that lists the path from which it was started each time.
 */
export function installHelper(project) {
  compiledHelper ??= compileHelper({ output: join(mkdtempSync(join(inject('scratch'), 'helper-')), 'addon.node') });
  const log = join(temporaryFolder(), 'starts');
  writeFileSync(log, '');
  const script = `#!/bin/bash\necho "$0" >>${log}\nexec ${compiledHelper} "$@"\n`;
  const modules = join(project.folder, 'node_modules');
  for (const path of readdirSync(modules, { recursive: true })) {
    if (/ptykit.*\.node$/.test(path)) writeFileSync(join(modules, `${path}-helper`), script, { mode: 0o755 });
  }
  return () => readFileSync(log, 'utf8').split('\n').slice(0, -1);
}

/** Runs webpack with the first or second configuration in the docs. */
export function webpack(project, index) {
  project.write('webpack.config.js', blocksOf('installing.md', 'Bundling', 'cjs')[index]);
  const source = `
    const config = { ...require('./webpack.config.js'), resolveLoader: { modules: [process.argv[1]] } };
    require(process.argv[1] + '/webpack')(config, (error, stats) => {
      if (error || stats.hasErrors()) throw error ?? new Error(stats.toString('errors-only'));
    });`;
  return project.node('-e', source, toolFolder());
}

async function webpackWithHelper(project) {
  await webpack(project, 0);
  await runWithTools(project, recipe('installing.md', 'Bundling', 'after webpack'));
}

/** Where each leaves its result, and the command that runs it. */
export const BUNDLERS = {
  esbuild: { output: 'out', start: ['node', 'app.cjs'] },
  'esbuild, as an ES module': { output: 'out', start: ['node', 'app.mjs'] },
  webpack: { output: 'dist', start: ['node', 'main.js'], build: webpackWithHelper },
  ncc: { output: 'out', start: ['node', 'index.js'] },
  nft: { output: 'dist', start: ['node', 'app.js'] },
  Bun: { output: 'out', start: ['./app'] },
};

export async function expectBundleToRun(project, bundler, dropIn) {
  const { output, start, build } = BUNDLERS[bundler];
  project.write('app.js', appWith(dropIn));
  const helperStarts = installHelper(project);
  await (build ? build(project) : runWithTools(project, recipe('installing.md', 'Bundling', bundler)));
  const elsewhere = createProject();
  cpSync(join(project.folder, output), elsewhere.folder, { recursive: true, verbatimSymlinks: true });
  // A bundle that kept a path into the project must not find anything there.
  await project.run('rm', '-r', 'node_modules');
  expect(await elsewhere.run(...start)).toBe(APP_OUTPUT);
  expect(helperStarts()).toEqual(Array(2).fill(expect.stringContaining(elsewhere.folder)));

  const files = readdirSync(elsewhere.folder, { recursive: true }).map((path) => join(elsewhere.folder, path));
  const hasWindowsCode = (path) => statSync(path).isFile() && readFileSync(path).includes('conpty_console_list');
  expect(files.filter(hasWindowsCode)).toEqual([]);
}
