import { expect, test } from 'vitest';
import { only, project, report } from './support.mjs';

test('a case fails if one of its calls blocks for seconds, although the result is right', async () => {
  const cwd = project({
    'slow.cjs': `const own = require('@ptykit/backend-' + require('ptykit').backend.name);
      const good = own.createBackend(own.loadHostSystem());
      let waitMs = 2100;
      module.exports = { ...good, getSize(fd) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
        waitMs = 0;
        return good.getSize(fd);
      } };`,
  });
  const { failed } = await report(['--backend', 'slow.cjs', '--deadline', '8000', ...only('openpty/size')], { cwd });
  expect(failed).toMatchObject([{ reason: expect.stringMatching(/^a call blocked\nexpected: at most 2000 ms/) }]);
});
