import { expect, test } from 'vitest';
import { canImport, internalRoot, isInternal } from '../../../src/toolchain/internal-rule.ts';

test.each([
  ['m', 'm/internal', true],
  ['m/cmd/x', 'm/internal/db', true],
  ['m2', 'm/internal/db', false],
  ['other', 'm/internals', true],
  ['m/cmd', 'm/internal/a/internal/b', false],
  ['m/internal/a/c', 'm/internal/a/internal/b', true],
  ['m', 'internal/abi', false],
])('%s can import %s: %s', (importer, path, expected) => expect(canImport(importer, path)).toBe(expected));

test('only a whole path element counts', () => {
  expect(['internal/abi', 'm/internal', 'm/myinternal/x'].map(isInternal)).toEqual([true, true, false]);
});

test('the root is the parent of the last internal directory', () => {
  expect(internalRoot({ path: 'm/internal/a/internal/b', directory: '/src/internal/a/internal/b' })).toEqual({
    path: 'm/internal/a',
    directory: '/src/internal/a',
  });
  expect(internalRoot({ path: 'm/a', directory: '/internal/m/a' })).toBeUndefined();
});
