import { defineConfig } from 'vitest/config';

// These download tools and compile, so they stay out of `npm test`.
export default defineConfig({
  test: {
    include: ['test/install/*.test.mjs'],
    globalSetup: 'test/install/setup.mjs',
    maxWorkers: 2,
    testTimeout: 300_000,
    hookTimeout: 900_000,
  },
});
