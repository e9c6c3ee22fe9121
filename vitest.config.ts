import { defineConfig } from 'vitest/config';
import { environment, hangLimitMs } from './test/support/command.ts';

const { INSTRUCTOR_CACHE_DIR, INSTRUCTOR_CACHE_SIZE } = environment;

export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === 'matrix' ? 'test/**/*.matrix.ts' : 'test/**/*.test.ts'],
    testTimeout: hangLimitMs,
    hookTimeout: hangLimitMs,
    // For the tests that build in their own process.
    env: { INSTRUCTOR_CACHE_DIR, INSTRUCTOR_CACHE_SIZE },
    maxWorkers: 4,
    // A fresh process for each file would cost a tenth of the whole run.
    isolate: false,
  },
}));
