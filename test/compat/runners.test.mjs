// The drop-in inside the hosts that replace globals or wrap objects.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { nextData, useWrapped, WRAPPED_RESULT } from '../../packages/ptykit/test/node-pty/drive.mjs';
import { execute, root, temporaryFolder } from '../support/index.mjs';

const require = createRequire(join(inject('hosts'), 'package.json'));
const OURS = join(root, 'packages/node-pty');
const CASES = JSON.stringify(join(root, 'test/compat/runners/cases.cjs'));
const LOAD = `() => require(${JSON.stringify(OURS)})`;

/** `files` has each test file's source by its name. */
async function expectAllToPass(command, files) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, 'package.json'), '{}');
  for (const [name, source] of Object.entries(files)) writeFileSync(join(cwd, name), source);
  const { code, stdout, stderr } = await execute([process.execPath, ...command], { cwd });
  expect(code, stdout + stderr).toBe(0);
  expect(JSON.parse(stdout).numPassedTests).toBe(6 * Object.keys(files).length);
}

test.each(['node', 'jsdom'])("jest's fake timers, in its %s environment", async (environment) => {
  const file = (before, options) => `${before};
    require(${CASES})({ test, expect, useFakeTimers: () => jest.useFakeTimers(${options}) }, ${LOAD});`;
  const config = {
    testEnvironment: require.resolve(`jest-environment-${environment}`),
    transform: {},
    testTimeout: 8000,
  };
  await expectAllToPass(
    [require.resolve('jest/bin/jest'), '--json', '--runInBand', '--config', JSON.stringify(config)],
    {
      'after-loading.test.js': file('', ''),
      'before-loading.test.js': file('jest.useFakeTimers()', ''),
      'legacy.test.js': file('jest.useFakeTimers({ legacyFakeTimers: true })', '{ legacyFakeTimers: true }'),
    },
  );
});

test.each(['forks', 'threads', 'vmThreads'])("vitest's fake timers, in its %s pool", async (pool) => {
  const file = (before) => `import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    ${before};
    require(${CASES})({ test, expect, useFakeTimers: () => vi.useFakeTimers() }, ${LOAD});`;
  const vitest = [join(root, 'node_modules/vitest/vitest.mjs'), 'run', '--globals', '--reporter=json'];
  await expectAllToPass([...vitest, `--pool=${pool}`, '--testTimeout=8000'], {
    'after-loading.test.mjs': file(''),
    'before-loading.test.mjs': file('vi.useFakeTimers()'),
  });
});

test.each([
  ['ours', OURS],
  ['node-pty', inject('nodePty').beta],
])("a terminal of %s works in Vue's reactive, and its size can be watched", async (_name, library) => {
  const { effect, reactive } = require('@vue/reactivity');
  const widths = [];
  const wrap = (terminal) => {
    const state = reactive({ terminal });
    effect(() => widths.push(state.terminal.cols));
    return state.terminal;
  };
  expect(await useWrapped(require(library), wrap)).toEqual(WRAPPED_RESULT);
  expect(widths).toEqual([80, 100]);
});

test("the streams of a terminal work in Vue's reactive too", async () => {
  const terminal = require('@vue/reactivity').reactive(require(OURS).open());
  terminal._socket.write('typed\n');
  expect(await nextData(terminal.slave)).toBe('typed\n');
  expect(terminal.slave.setRawMode(true).isRaw).toBe(true);
  terminal.destroy();
});
