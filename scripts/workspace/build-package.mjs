// Builds the package in the current folder: `build-package.mjs ENTRY...`, each a file in src/.
//
// The output is CommonJS alone, so `import` and `require` share one copy on every Node 20.
// Each entry becomes one file, because finding and opening files is most of the cost of `require`.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { build } from 'esbuild';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = process.argv.slice(2);
const entryOfSource = new Map(entries.map((name) => [resolve('src', name), name]));

/** An entry that imports another requires it at run time, so that no class exists twice. */
const shareEntries = {
  name: 'share-entries',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ path, resolveDir, kind }) => {
      if (path.endsWith('.node')) return { path, external: true };
      const entry = entryOfSource.get(resolve(resolveDir, path.replace(/\.js$/, '')));
      return entry && kind !== 'entry-point' ? { path: `./${entry}.js`, external: true } : undefined;
    });
  },
};

/** esbuild would emit a `require` for each source file that imports a package, and Node resolves every one afresh. */
const requireOnce = {
  name: 'require-once',
  setup(bundler) {
    bundler.onResolve({ filter: /^@ptykit\/(api|sys)$/ }, ({ path, kind, namespace }) =>
      kind === 'import-statement' && namespace === 'file' ? { path, namespace: 'once' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'once' }, ({ path }) => ({
      contents: `export { ${Object.keys(createRequire(resolve('package.json'))(path))} } from '${path}';`,
    }));
  },
};

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: entries.map((name) => `./src/${name}.ts`),
  outdir: 'dist',
  bundle: true,
  // What is only a development dependency is copied in.
  external: Object.keys({
    ...manifest.dependencies,
    ...manifest.optionalDependencies,
    ...manifest.peerDependenciesMeta,
    ...manifest.peerDependencies,
  }),
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  plugins: [shareEntries, requireOnce],
  logLevel: 'warning',
});
try {
  // Through Node, since on Windows the files in node_modules/.bin need a shell.
  const tsc = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--emitDeclarationOnly'], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
