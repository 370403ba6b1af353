// Copies the built packages into the root's dist/, which is what `npm pack` and a git install deliver.
// There they find each other by relative paths, so no package manager has a name of ours to ask a registry for.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import { root } from '../tools.mjs';

const SPECIFIER = /(?<=(?:require|\.resolve|import)\(|from )(["'])@ptykit\/([\w-]+)(\/[^"']+)?\1/g;

const manifestOf = (folder) => JSON.parse(readFileSync(join(root, 'packages', folder, 'package.json')));

/** The files at or beneath `path`, as paths from `base` with forward slashes. */
function filesAt(base, path) {
  if (!existsSync(join(base, path))) return [];
  if (statSync(join(base, path)).isFile()) return [path];
  return readdirSync(join(base, path)).flatMap((name) => filesAt(base, posix.join(path, name)));
}

function withRelativePaths(path, text) {
  return text.replace(SPECIFIER, (_all, quote, folder, file = '/dist/index.js') => {
    return `${quote}${posix.relative(posix.dirname(path), folder + file)}${quote}`;
  });
}

/** What dist/ must hold: ptykit, and each package of ours that it depends on. */
function wantedFiles() {
  const { version, dependencies, optionalDependencies } = manifestOf('ptykit');
  const ours = Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => name.startsWith('@ptykit/'));
  // The command line reads its version here. With no name in it, no tool takes the folder for a package.
  const wanted = new Map([['ptykit/package.json', { content: Buffer.from(JSON.stringify({ version })), mode: 0o644 }]]);
  for (const folder of ['ptykit', ...ours.map((name) => posix.basename(name))]) {
    for (const path of manifestOf(folder).files.flatMap((entry) =>
      filesAt(join(root, 'packages'), `${folder}/${entry}`),
    )) {
      const source = join(root, 'packages', path);
      const bytes = readFileSync(source);
      const content = /\.(js|ts)$/.test(path) ? Buffer.from(withRelativePaths(path, String(bytes))) : bytes;
      wanted.set(path, { content, mode: statSync(source).mode });
    }
  }
  return wanted;
}

export function combine() {
  const output = join(root, 'dist');
  const wanted = wantedFiles();
  // A running program may be using these. So a file that is right is left alone, and a wrong one is not overwritten.
  for (const path of filesAt(output, '.')) {
    if (wanted.get(path)?.content.equals(readFileSync(join(output, path)))) wanted.delete(path);
    else rmSync(join(output, path));
  }
  for (const [path, { content, mode }] of wanted) {
    mkdirSync(dirname(join(output, path)), { recursive: true });
    writeFileSync(join(output, path), content, { mode });
  }
}
