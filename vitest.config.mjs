import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['packages/*/test/**/*.test.mjs', 'conformance/test/**/*.test.mjs', 'test/*.test.mjs'],
    // Tests count descriptors and children, so each file needs a process to itself.
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Load the built packages as users do, with Node's own loader.
    server: { deps: { external: [/\/dist\//] } },
  },
});
