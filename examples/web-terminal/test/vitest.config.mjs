import { defineConfig } from 'vitest/config';
import base from '../../../vitest.config.mjs';

// Apart from `npm test`, because these tests download the example's packages and need a browser.
export default defineConfig({
  test: {
    ...base.test,
    include: ['examples/web-terminal/test/*.test.mjs'],
    // Each file starts the example, and two first starts would install into one folder at once.
    fileParallelism: false,
    hookTimeout: 300_000,
    expect: { poll: { timeout: 30_000 } },
  },
});
