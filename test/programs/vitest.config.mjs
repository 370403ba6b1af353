import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.mjs';

// Apart from `npm test`, because these tests install the programs that they drive.
export default defineConfig({
  test: { ...base.test, include: ['test/programs/*.test.mjs'], globalSetup: 'test/programs/install.mjs' },
});
