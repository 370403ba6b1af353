import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CASES } from '../dist/suite.js';
import { DECLARED } from './skips.mjs';
import { isLinux, node, pathOf, project, report } from './support.mjs';

const read = (path) => readFileSync(pathOf(path), 'utf8');
const page = read('../../docs/conformance.md');
const blocks = (language) =>
  [...page.matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, 'gms'))].map(([, code]) => code);

test.runIf(isLinux)('the small backend passes, registered as the page shows', async () => {
  // Each block starts with a comment that names its file.
  const files = Object.fromEntries(blocks('js').map((code) => [/^\/\/ (\S+)/.exec(code)[1], code]));
  const { status, stdout } = await node(['--test-reporter=tap', 'conformance.test.mjs'], { cwd: project(files) });
  expect(stdout.match(/^not ok.*/gm)).toBeNull();
  expect(stdout).toContain(`# tests ${CASES.length}\n`);
  expect(stdout.match(/(?<=# SKIP ).*/g).filter((reason) => !DECLARED.test(reason))).toEqual([]);
  expect(status).toBe(0);
});

test.for(blocks('ts'))('a case that the page shows is one of the suite (%#)', (code) => {
  const squeezed = (text) => text.replace(/\s+/g, ' ');
  const [, group] = /id: '(\w+)\//.exec(code);
  expect(squeezed(read(`../src/cases/${group}.ts`))).toContain(squeezed(code));
});

const glibc = process.report.getReport().header.glibcVersionRuntime;

// Before 2.33, glibc's grantpt could run a helper that changes the device.
test.runIf(Number(glibc?.split('.')[1]) >= 33)('glibc departs where the page says, and nowhere else', async () => {
  const [section] = /^## The C library.*?^## /ms.exec(page);
  const listed = [...section.matchAll(/`(\w+\/[\w-]+)`/g)].map(([, id]) => id);
  const { backend, cases, failed, skipped } = await report(['--libc']);
  const couldRun = listed.filter((id) => !skipped.some((result) => result.id === id));
  expect(failed.map(({ id }) => id).sort()).toEqual(couldRun.sort());
  expect(backend).toBe('libc');
  expect(cases).toHaveLength(CASES.length);
  expect(skipped.filter(({ reason }) => !DECLARED.test(reason) && !/ptykit contract/.test(reason))).toEqual([]);
});
