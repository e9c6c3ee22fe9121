import { afterAll, beforeAll, vi } from 'vitest';

/** For a test file that links programs on every run, and loads no plugin. Go's own linker takes half the time. */
export function withoutPlugins() {
  beforeAll(() => void vi.stubEnv('INSTRUCTOR_PLUGINS', 'off'));
  afterAll(() => void vi.unstubAllEnvs());
}
