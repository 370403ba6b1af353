import { readFileSync } from 'node:fs';

type Driving = typeof import('../driving');

/**
 * Compiling this waits for the first use, by when the host may have dropped its privileges or used up its descriptors.
 * Reading it is cheap, so that does not wait.
 */
function readSpareCopy(): { filename: string; text: string } | undefined {
  try {
    // Not by `join`, which a bundler would follow. A bundle has the code already.
    const filename = __filename.replace('ptykit/dist/index.js', 'ptykit/dist/driving.js');
    return filename === __filename ? undefined : { filename, text: readFileSync(filename, 'utf8') };
  } catch {
    return undefined;
  }
}

const spare = readSpareCopy();
let driving: Driving | undefined;

function requireDriving(): Driving {
  try {
    return require('../driving');
  } catch (error) {
    if (spare === undefined) throw error;
    const { filename, text } = spare;
    const { compileFunction }: typeof import('node:vm') = require('node:vm');
    const loaded = {};
    // All that it requires is loaded already, from this folder, so Node opens no file for it.
    compileFunction(text, ['exports', 'require'], { filename })(loaded, module.require.bind(module));
    return loaded as Driving;
  }
}

export function loadDriving(): Driving {
  driving ??= requireDriving();
  return driving;
}
