// Builds the package in the current folder: `build-package.mjs ENTRY...`, each a file in src/.
//
// The output is CommonJS alone, so `import` and `require` share one copy on every Node 20. Code that several entries
// use goes into a shared file, so no class exists twice.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = process.argv.slice(2);
const dependencies = Object.keys({
  ...manifest.dependencies,
  ...manifest.optionalDependencies,
  ...manifest.peerDependenciesMeta,
  ...manifest.peerDependencies,
});

const leaveOut = {
  name: 'leave-out',
  resolveId(id, importer, { kind }) {
    if (importer === undefined) return undefined;
    if (id.endsWith('.node') || dependencies.some((name) => `${id}/`.startsWith(`${name}/`))) {
      return { id, external: true };
    }
    // A `require` of another entry loads it on demand, as the ffi driver is.
    const isEntry = kind === 'require-call' && entries.some((name) => id === `./${name}`);
    return isEntry ? { id: `${id}.js`, external: true } : undefined;
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  input: Object.fromEntries(entries.map((name) => [name, `./src/${name}.ts`])),
  platform: 'node',
  transform: { target: 'node20' },
  plugins: [leaveOut],
  makeAbsoluteExternalsRelative: false,
  treeshake: { moduleSideEffects: false },
  output: {
    dir: 'dist',
    chunkFileNames: '[name].js',
    codeSplitting: { groups: [{ name: 'shared', minShareCount: 2 }] },
    format: 'cjs',
    exports: 'named',
    // The drop-in has a default export, and marks its exports itself. A second mark would make tools nest the default.
    esModule: false,
    footer: ({ isEntry, exports }) =>
      isEntry && !exports.includes('default') ? "Object.defineProperty(exports, '__esModule', { value: true });" : '',
    externalLiveBindings: false,
    strict: true,
    generatedCode: { symbols: false },
    minifyInternalExports: false,
    sourcemap: true,
  },
});
try {
  // Through Node, since on Windows the files in node_modules/.bin need a shell.
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
