import { describe, expect, test } from 'vitest';
import { FAULTS } from './backends/faults.cjs';
import { isLinux, only, pathOf, report } from './support.mjs';

describe.runIf(isLinux)('a broken backend is caught by the case meant for it', () => {
  test.for(Object.keys(FAULTS))('%s', async (fault, { skip }) => {
    const { caughtBy, says } = FAULTS[fault];
    const args = ['--backend', pathOf('backends/broken.cjs'), '--deadline', '2000', ...only(caughtBy)];
    const { status, cases } = await report(args, { env: { FAULT: fault } });
    if (/^needs (root|terminals of its own)/.test(cases[0].reason)) skip(cases[0].reason);
    expect(cases).toMatchObject([{ id: caughtBy, status: 'fail', reason: expect.stringMatching(says) }]);
    expect(status).toBe(1);
  });
});
