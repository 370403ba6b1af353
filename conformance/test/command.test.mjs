import { describe, expect, test } from 'vitest';
import { CASES } from '../dist/suite.js';
import { command, idsMatching, idsOf, isLinux, node, only, project, report } from './support.mjs';

const LINUX = `const linux = require('@ptykit/backend-linux');
const good = { ...linux.createBackend(linux.loadHostSystem()), name: 'mine' };`;
const LINUX_ESM = `import { createRequire } from 'node:module';
const require = createRequire(import.meta.url);
${LINUX}`;
const ONE = only('openpty/name');

test('every case has its own id and a clause, and there are at least 100', () => {
  expect(new Set(CASES.map(({ id }) => id)).size).toBe(CASES.length);
  expect(CASES.length).toBeGreaterThanOrEqual(100);
  for (const { id, spec } of CASES) {
    expect(id).toMatch(/^[a-z]+\/[\w-]+$/);
    expect(spec).toMatch(/^(POSIX\.1-2024|manual page|ptykit contract:) \S/);
  }
});

test.for([
  [['--grep', 'no such case'], /No case matches/],
  [['--grep', '('], /Invalid regular expression/],
  [['--nonsense'], /Unknown option '--nonsense'/],
  [['--json', '--junit'], /Choose one/],
  [['--driver', 'magic'], /must be addon or ffi, not "magic"/],
  [['--deadline', 'soon'], /--deadline must be/],
  [['--libc', '--simulate', 'darwin'], /takes no/],
  [['--remote', 'true', '--simulate', 'darwin'], /takes no --libc, --simulate/],
  [['--remote', ' '], /needs a command/],
  [['--start-deadline', '5'], /needs --remote/],
  [['--write-agent', 'folder', '--json'], /takes no other option/],
  [['--write-agent', '/dev/null/folder'], /Could not write the agent/],
  [['--seed', '1'], /needs --simulate/],
  [['--simulate', 'darwin', '--seed', '1.5'], /whole number/],
  [['--simulate', 'constructor'], /no simulation of "constructor".*illumos, freebsd/],
  [['--backend', './absent.js'], /"\.\/absent\.js": there is no such file/],
  [['--backend', 'absent-package'], /no such file or package/],
  [['--driver', 'ffi', '--grep', '^spawn/'], /every case was skipped/],
])('%j fails with a reason', async ([args, says]) => {
  expect(await command(args)).toMatchObject({ status: 1, stderr: expect.stringMatching(says) });
});

describe.runIf(isLinux)('on Linux', () => {
  test('--json prints exactly one object, whatever the backend prints', async () => {
    const cwd = project({ 'noisy.cjs': `${LINUX} console.log('hello'); module.exports = good;` });
    const args = ['--json', '--backend', 'noisy.cjs', ...only('openpty/never-controlling', 'revoke/file')];
    const { status, stdout } = await command(args, { cwd });
    const described = { title: expect.any(String), spec: expect.any(String) };
    expect(JSON.parse(stdout)).toStrictEqual({
      backend: 'mine',
      system: 'linux',
      driver: 'addon',
      simulated: false,
      cases: [
        { id: 'openpty/never-controlling', ...described, status: 'pass' },
        { id: 'revoke/file', ...described, status: 'skip', reason: 'needs the revoke capability' },
      ],
    });
    expect(status).toBe(0);
  });

  test('the ffi driver passes every case that needs no streams', async () => {
    const { driver, failed, skipped, passed } = await report(['--driver', 'ffi']);
    expect({ driver, failed }).toEqual({ driver: 'ffi', failed: [] });
    const needsChild = /streams|redirection|sessions|cwd|waitingForInput/;
    expect(skipped.filter(({ reason }) => !needsChild.test(reason) && !/revoke|root/.test(reason))).toEqual([]);
    expect(idsOf([...passed, ...skipped])).toEqual(idsOf(CASES));
  });

  test('with no driver to observe through, cases pass or say that they need one', async () => {
    const own = `${LINUX.replace('loadHostSystem()', "loadHostSystem({ driver: 'ffi' })")} module.exports = good;`;
    const options = { cwd: project({ 'own.cjs': own }), env: { PTYKIT_DRIVER: 'addon', PTYKIT_ADDON: '/absent' } };
    const { failed, passed, skipped } = await report(['--backend', 'own.cjs', '--grep', '^(editing|flow)/'], options);
    expect(failed).toEqual([]);
    expect(idsOf(skipped)).toEqual(['editing/unfinished-line', 'flow/changed-characters', 'flow/stop-and-start']);
    expect(idsOf([...passed, ...skipped])).toEqual(idsMatching('^(editing|flow)/'));
    expect(new Set(skipped.map(({ reason }) => reason))).toEqual(
      new Set(['needs fcntl, and no ptykit driver loads here']),
    );
  });

  test.for([
    ['./a.cjs', { 'a.cjs': `${LINUX} module.exports = good;` }],
    ['./a', { 'a.js': `${LINUX} exports.__esModule = true; exports.default = good;` }],
    ['a #1.mjs', { 'a #1.mjs': `${LINUX_ESM} await 0; export default good;` }],
    ['./a.mjs', { 'a.mjs': `${LINUX_ESM} export const backend = good;` }],
    ['theirs', { 'node_modules/theirs/index.js': `${LINUX} exports.createBackend = () => good;` }],
    [
      'theirs',
      {
        'node_modules/theirs/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
        'node_modules/theirs/main.js': `${LINUX_ESM} export default good;`,
      },
    ],
  ])('--backend loads %s (%#)', async ([specifier, files]) => {
    const result = await report(['--backend', specifier, ...ONE], { cwd: project(files) });
    expect(result).toMatchObject({ status: 0, backend: 'mine' });
  });

  test.for([
    ['exports.answer = 42;', [], /must export a backend/],
    ['throw new Error("no such luck");', [], /"a\.cjs": no such luck/],
    ['require("absent-dependency");', [], /Cannot find module 'absent-dependency'/],
    ['module.exports = { openpt() {} };', [], /"backend\.grant" must be a function/],
    [`${LINUX} module.exports = good;`, ['--simulate', 'freebsd'], /export createBackend/],
  ])('--backend explains a module that will not do (%#)', async ([text, args, says]) => {
    const result = await command(['--backend', 'a.cjs', ...args], { cwd: project({ 'a.cjs': text }) });
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(says) });
  });

  test('a crash in a process of its own is a failure, and not a skip', async () => {
    const cwd = project({ 'a.cjs': `${LINUX} module.exports = { ...good, openpt: () => process.exit(3) };` });
    const { failed } = await report(['--backend', 'a.cjs', ...only('allocation/noctty')], { cwd });
    expect(failed).toMatchObject([{ reason: expect.stringContaining('expected: an outcome') }]);
  });

  test.for([
    [[], /FAIL {2}openpty\/name.*\n +clause: +manual page openpty\(3\)\n.*\n +expected: success\n +actual: +<a>/],
    [['--markdown'], /\| \*\*fail\*\* \|.*\\<a\\> \\& "b" \\\| \\\*c\\\* \\\\u001b\\\[2J<br>\\\]\\\]\\> \|\n/],
    [['--junit'], /message="[^"<]*&#60;a&#62; &#38; &#34;b&#34; \| \*c\* \\u001b\[2J&#10;\]\]&#62;">/],
  ])('a failure is shown, and its text escaped, with %j', async ([format, says]) => {
    const message = JSON.stringify('<a> & "b" | *c* \x1b[2J\n]]>');
    const cwd = project({
      'a.cjs': `${LINUX} module.exports = { ...good, ptsname() { throw new Error(${message}); } };`,
    });
    const { status, stdout } = await command(['--backend', 'a.cjs', ...ONE, ...format], { cwd });
    expect(stdout).toMatch(says);
    expect(stdout).not.toContain('\x1b');
    expect(status).toBe(1);
  });

  test('under node:test, a backend object passes, fails and skips', async () => {
    const cwd = project({
      'a.cjs': `${LINUX}
        const { test } = require('node:test');
        const some = (name, ...rest) => /^(openpty.(name|connected|never)|revoke.file)/.test(name) && test(name, ...rest);
        require('@ptykit/conformance').registerConformance(some, { backend: { ...good, ptsname: () => 'wrong' } });`,
    });
    const { status, stdout } = await node(['--test-reporter=tap', 'a.cjs'], { cwd });
    expect(stdout).toMatch(/# pass 1\n# fail 1\n# cancelled 0\n# skipped 2/);
    expect(stdout).toContain('SKIP needs a process of its own');
    expect(status).toBe(1);
  });
});
