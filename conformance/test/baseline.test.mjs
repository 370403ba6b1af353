import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { command, only, project, report } from './support.mjs';

const [NAME, SIZE, CONNECTED] = ['openpty/name', 'openpty/size', 'openpty/connected'];
const FAULTS = { [NAME]: "ptsname: () => 'wrong'", [SIZE]: 'getSize: () => ({})' };

/** A project with a backend that fails these cases, and a baseline from one that failed those. */
async function imperfect({ before, now }) {
  const backend = (ids) => `const { backend } = require('ptykit');
    const own = require('@ptykit/backend-' + backend.name);
    module.exports = { ...own.createBackend(own.loadHostSystem()), ${ids.map((id) => FAULTS[id])} };`;
  const cwd = project({ 'before.cjs': backend(before), 'now.cjs': backend(now) });
  const cases = only(NAME, SIZE, CONNECTED);
  writeFileSync(
    join(cwd, 'old.json'),
    (await command(['--backend', 'before.cjs', '--json', ...cases], { cwd })).stdout,
  );
  return (...args) => command(['--backend', 'now.cjs', '--baseline', 'old.json', ...cases, ...args], { cwd });
}

describe('--baseline', () => {
  test('shows an earlier failure as known in every format, and succeeds', async () => {
    const run = await imperfect({ before: [NAME], now: [NAME] });
    for (const [format, says] of [
      [[], /known {2}openpty\/name.*2 passed, 1 failed \(1 known, 0 new\), 0 skipped\n$/s],
      [['--markdown'], /\| known \| openpty\/name /],
      [['--junit'], /failures="0" errors="0" skipped="1".*<skipped message="known failure: /s],
      [['--json'], /"status": "fail",\n.*\n +"baseline": "known"/],
      [only(NAME), /0 passed, 1 failed \(1 known/],
    ]) {
      expect(await run(...format)).toMatchObject({ status: 0, stdout: expect.stringMatching(says), stderr: '' });
    }
  });

  test('fails for a new failure, and names it and what now passes', async () => {
    const run = await imperfect({ before: [NAME], now: [SIZE] });
    const names = `New failures: ${SIZE}\n\nNow passing: ${NAME}\n`;
    for (const format of [[], ['--markdown']]) {
      expect(await run(...format)).toMatchObject({ status: 1, stdout: expect.stringContaining(names) });
    }
    const junit = (await run('--junit')).stdout;
    expect(junit).toMatch(/failures="1".*openpty\/name[^>]*><system-out>now passes/s);
  });

  test('a case that the baseline lacks is new if it fails', async () => {
    const cwd = project({ 'old.json': '{ "cases": [] }' });
    const args = ['--baseline', 'old.json', '--deadline', '1', ...only('spawn/closed-descriptors')];
    expect(await report(args, { cwd })).toMatchObject({ status: 1, failed: [{ baseline: 'new' }] });
  });

  test('a case that ran out of time gets a fifth of the deadline', async () => {
    const id = 'end/subsidiary-closes';
    const cwd = project({
      'old.json': JSON.stringify({ cases: [{ id, status: 'fail', reason: 'the deadline of 10000 ms passed' }] }),
      'never-closes.cjs': `const own = require('@ptykit/backend-' + require('ptykit').backend.name);
        module.exports = { ...own.createBackend(own.loadHostSystem()), close() {} };`,
    });
    const { failed } = await report(['--backend', 'never-closes.cjs', '--baseline', 'old.json', ...only(id)], { cwd });
    expect(failed).toMatchObject([{ baseline: 'known', reason: expect.stringContaining('deadline of 2000 ms') }]);
  });

  test.for([
    ['UTF-8 with a BOM', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['big-endian UTF-16 without a BOM', (text) => Buffer.from(text, 'utf16le').swap16()],
  ])('reads %s, and says that it is from another system', async ([, encode]) => {
    const cwd = project({
      'old.json': encode(JSON.stringify({ system: 'haikü', cases: [{ id: NAME, status: 'fail' }] })),
    });
    expect(await command(['--baseline', 'old.json', ...only(NAME)], { cwd })).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Now passing: ${NAME}`),
      stderr: expect.stringMatching(/from another system: it ran on haikü, and this run is on \w+/),
    });
  });

  test.for([
    [undefined, /"old.json" cannot be read \(ENOENT/],
    ['', /is not JSON/],
    ['null', /has no list of cases/],
    ['{ "name": "a package" }', /has no list of cases/],
    ['{ "cases": [{ "id": "a/b", "status": "fail" }, null] }', /no id or no status in case 2/],
    ['{ "cases": [{ "id": "a/b", "status": "failed" }] }', /no id or no status in case 1/],
  ])('refuses %j before anything runs', async ([text, says]) => {
    const cwd = project({ [text === undefined ? 'other.json' : 'old.json']: text ?? '' });
    const result = await command(['--baseline', 'old.json'], { cwd });
    expect(result).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(says) });
  });
});
