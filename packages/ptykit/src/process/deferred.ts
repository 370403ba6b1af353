// The files of the build that are compiled only at their first use.
import { readFileSync } from 'node:fs';

function readSpareCopy(name: string): { filename: string; text: string } | undefined {
  try {
    // Not by `join`, which a bundler would follow. A bundle has the code already.
    const filename = __filename.replace('ptykit/dist/index.js', `ptykit/dist/${name}.js`);
    return filename === __filename ? undefined : { filename, text: readFileSync(filename, 'utf8') };
  } catch {
    return undefined;
  }
}

/**
 * By the first use, the host may have dropped its privileges or used up its descriptors. Reading the file is cheap, so
 * that does not wait.
 */
function deferred<Exports>(name: string, load: () => Exports): () => Exports {
  const spare = readSpareCopy(name);
  let loaded: Exports | undefined;
  return () => {
    try {
      loaded ??= load();
    } catch (error) {
      if (spare === undefined) throw error;
      const { filename, text } = spare;
      const { compileFunction }: typeof import('node:vm') = require('node:vm');
      const filled = {};
      // All that it requires is loaded already, from this folder, so Node opens no file for it.
      compileFunction(text, ['exports', 'require'], { filename })(filled, module.require.bind(module));
      loaded = filled as Exports;
    }
    return loaded;
  };
}

export const loadDriving = deferred<typeof import('../driving')>('driving', () => require('../driving'));
export const loadAttach = deferred<typeof import('../attach')>('attach', () => require('../attach'));
