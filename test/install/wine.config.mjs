import { defineConfig } from 'vitest/config';
import base from './vitest.config.mjs';

// Wine is too large for CI.
export default defineConfig({ test: { ...base.test, include: ['test/install/wine/*.test.mjs'] } });
