import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

// Apart from `npm test`, because these tests download what they compare with.
export default defineConfig({
  test: {
    ...base.test,
    include: ['test/compat/*.test.mjs'],
    globalSetup: 'test/compat/install.mjs',
    hookTimeout: 300_000,
  },
});
