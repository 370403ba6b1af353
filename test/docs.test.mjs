import { existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { execute, root } from './support/index.mjs';

const inFolder = (folder, suffix) => readdirSync(join(root, folder)).map((name) => `${folder}/${name}${suffix}`);
const GUIDES = inFolder('docs/guides', '');
const PAGES = [
  'README.md',
  'conformance/README.md',
  'examples/README.md',
  ...inFolder('packages', '/README.md'),
  ...GUIDES,
].concat(inFolder('docs', '').filter((path) => path.endsWith('.md')));
const read = (page) => readFileSync(join(root, page), 'utf8');

// The conformance pages' code is backends and test files, which that package's own tests run.
const blocks = (language) =>
  PAGES.filter((page) => !page.includes('conformance')).flatMap((page) =>
    [...read(page).matchAll(/^```(\w+)\n(.*?)^```(?:\n\n```output\n(.*?)^```)?/gms)]
      .filter((match) => match[1] === language)
      .map(([, , source, output], index) => [`${page} ${language} block ${index + 1}`, source, output]),
  );

mkdirSync(join(root, '.cache'), { recursive: true });
const folder = mkdtempSync(join(root, '.cache/docs-'));
afterAll(() => rmSync(folder, { recursive: true }));

test.each(blocks('js'))('%s runs, and prints what the page says', async (_name, source, output) => {
  const result = await execute([process.execPath, '--input-type=module', '-e', source]);
  expect(result).toMatchObject({ code: 0, stderr: '', stdout: output ?? expect.any(String) });
});

test.each(GUIDES)('%s gives the output of each example', (page) => {
  const outputs = blocks('js').flatMap(([name, , output]) => (name.startsWith(page) ? [output] : []));
  expect(outputs.length).toBeGreaterThan(0);
  expect(outputs).not.toContain(undefined);
});

test('every block type-checks', async () => {
  const files = [...blocks('js'), ...blocks('ts')].map(([name, source]) => {
    const file = `${name.replace(/\W/g, '-')}.mts`;
    writeFileSync(join(folder, file), source);
    return file;
  });
  const compilerOptions = { noEmit: true, noUnusedLocals: false, declaration: false };
  writeFileSync(
    join(folder, 'tsconfig.json'),
    JSON.stringify({ extends: '../../tsconfig.base.json', compilerOptions, files }),
  );
  expect(await execute([join(root, 'node_modules/.bin/tsc'), '-p', folder])).toMatchObject({ code: 0, stdout: '' });
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const anchorsOf = (target) =>
    [...read(target).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...read(page).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path === '' ? page : join(dirname(page), path);
    return !existsSync(join(root, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test('each error code of ours is documented', () => {
  const sources = ['api', 'sys', 'ptykit', 'backend-linux', 'backend-bsd', 'backend-illumos'].flatMap((name) =>
    readdirSync(join(root, 'packages', name, 'src'), { recursive: true })
      .filter((path) => path.endsWith('.ts'))
      .map((path) => read(`packages/${name}/src/${path}`)),
  );
  const codes = (text) => [...new Set(text.match(/ERR_PTY_[A-Z_]+/g))].sort();
  expect(codes(read('docs/errors.md'))).toEqual(codes(sources.join()));
});
