import { expect, test } from 'vitest';
import { cacheLimit } from '../../../src/toolchain/cache-trim.ts';

test.each([
  ['500MB', 5e8],
  ['4GiB', 4 * 2 ** 30],
  [' 1.5 g ', 1.5e9],
  ['2Mi', 2 * 2 ** 20],
  ['0kb', 0],
])('%j is %d bytes', (text, bytes) => expect(cacheLimit(text)).toBe(bytes));

test.each(['500', '-1GB', 'GB', '1,5GB', 'lots'])('%j is refused', (text) => {
  expect(() => cacheLimit(text)).toThrow('INSTRUCTOR_CACHE_SIZE takes a size such as 500MB or 4GiB');
});
