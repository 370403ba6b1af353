// The web terminal needs a browser, and has `npm run test:web`.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { root } from '../scripts/tools.mjs';

const node = async (...args) => (await promisify(execFile)(process.execPath, args, { cwd: root })).stdout;

test('posix-steps passes a line each way', async () => {
  const [name, ...lines] = (await node('examples/posix-steps.mjs')).split('\n');
  expect(name).toMatch(/^The subsidiary is \/dev\/\S+$/);
  expect(lines).toEqual(['The subsidiary read "ping\\n"', 'The manager read "pong\\r\\n"', '']);
});

test('drive-a-prompt answers both questions, and the password is not shown', async () => {
  expect(await node('examples/drive-a-prompt.mjs')).toBe(
    'User: ada\r\nPassword: \r\nWelcome, ada. Your password has 17 characters.\r\nExit code 0\n',
  );
});

test('the tests in test-a-cli pass', async () => {
  const report = await node('node_modules/vitest/vitest.mjs', 'run', '--root=examples/test-a-cli', '--reporter=json');
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: 4, numTotalTests: 4 });
});
