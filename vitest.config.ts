import { defineConfig } from 'vitest/config';
import { hangLimitMs } from './test/support/command.ts';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: hangLimitMs,
    hookTimeout: hangLimitMs,
    maxWorkers: 3,
  },
});
