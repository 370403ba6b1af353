// Builds the package in the current folder: `build-package.mjs ENTRY...`, each a file in src/.
//
// The output is CommonJS alone, so `import` and `require` share one copy on every Node 20.
// Each entry becomes one file, because finding and opening files is most of the cost of `require`.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { build } from 'rolldown';
import { root } from '../tools.mjs';
import { plainMembers } from './plain-members.mjs';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = process.argv.slice(2);
const entryOfSource = new Map(entries.map((name) => [resolve('src', name), name]));
// What is only a development dependency is copied in.
const dependencies = Object.keys({
  ...manifest.dependencies,
  ...manifest.optionalDependencies,
  ...manifest.peerDependenciesMeta,
  ...manifest.peerDependencies,
});

const external = (id) => ({ id, external: true });

/** An entry that imports another requires it at run time, so that no class exists twice. */
const leaveOut = {
  name: 'leave-out',
  resolveId(path, importer) {
    if (importer === undefined) return undefined;
    if (path.endsWith('.node') || dependencies.some((name) => `${path}/`.startsWith(`${name}/`))) return external(path);
    const entry = entryOfSource.get(resolve(dirname(importer), path.replace(/\.js$/, '')));
    return entry && external(`./${entry}.js`);
  },
};

/** A backend takes a copy of what it uses from sys, which spares every host the loading of one more package. */
const copySys = {
  name: 'copy-sys',
  resolveId(path) {
    if (path === '@ptykit/sys') return join(root, 'packages/sys/src/index.ts');
    if (path === './ffi') return external('@ptykit/sys/dist/ffi.js');
    return path === '../build/ptykit.node' ? external('@ptykit/sys/build/ptykit.node') : undefined;
  },
};

const SHORT_LOCALS = {
  compress: false,
  mangle: { toplevel: false, keepNames: true },
  codegen: { removeWhitespace: false },
};

rmSync('dist', { recursive: true, force: true });
for (const name of entries) {
  // Every host loads these, and parsing them is most of its first start. Stack traces keep their lines and names.
  const lean = name === 'index' && manifest.name !== '@ptykit/conformance';
  // The drop-in replaces its exports and marks them itself. A mark here would tell tools that its default is nested.
  const isDropIn = name === 'node-pty' || manifest.name === '@ptykit/node-pty';
  await build({
    input: `./src/${name}.ts`,
    platform: 'node',
    transform: { target: 'node20' },
    plugins: [manifest.name.startsWith('@ptykit/backend-') && copySys, leaveOut, lean && plainMembers],
    makeAbsoluteExternalsRelative: false,
    treeshake: { moduleSideEffects: false },
    output: {
      file: `dist/${name}.js`,
      format: 'cjs',
      exports: 'named',
      esModule: !isDropIn,
      externalLiveBindings: false,
      strict: true,
      comments: false,
      generatedCode: { symbols: false },
      minify: lean && SHORT_LOCALS,
    },
  });
}
try {
  // Through Node, since on Windows the files in node_modules/.bin need a shell.
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
