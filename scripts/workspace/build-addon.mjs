// Gathers the Node-API headers and compiles the addon for this machine, both into packages/sys/build.
import { copyFileSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { compileAddon } from '@ptykit/sys/dist/compile.js';

const require = createRequire(import.meta.url);
const folderOf = (name) => dirname(require.resolve(`${name}/package.json`));
const include = join(folderOf('@ptykit/sys'), 'build/include');
const HEADERS = {
  'node-addon-api': ['napi.h', 'napi-inl.h', 'LICENSE.md'],
  'node-api-headers': [
    ...['js_native_api.h', 'js_native_api_types.h', 'node_api.h', 'node_api_types.h'].map((name) => `include/${name}`),
    'LICENSE',
  ],
};

mkdirSync(include, { recursive: true });
for (const [name, files] of Object.entries(HEADERS)) {
  for (const file of files) {
    copyFileSync(
      join(folderOf(name), file),
      join(include, file.startsWith('LICENSE') ? `LICENSE.${name}` : basename(file)),
    );
  }
}
compileAddon();
