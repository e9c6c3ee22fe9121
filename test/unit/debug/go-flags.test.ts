import { expect, test } from 'vitest';
import { takeGoFlags } from '../../../src/debug/go-flags.ts';
import { testTimeout } from '../../../src/debug/go-test.ts';

const own = new Map([
  ['-f', true],
  ['--break', true],
  ['--trace', false],
]);
const take = (line) => takeGoFlags(line.split(' '), own);

test.each([
  ['-race -tags a,b --ldflags=-s .', { build: ['-race', '-tags=a,b', '-ldflags=-s'] }, ['.']],
  ['-v -run X -failfast ./...', { test: ['-v', '-run=X', '-failfast'] }, ['./...']],
  ['-f -race --break=a.go:1 --trace .', {}, ['-f', '-race', '--break=a.go:1', '--trace', '.']],
  ['-trace out', { test: ['-trace=out'] }, []],
  ['. -- -race x', { programArgs: ['-race', 'x'] }, ['.']],
  ['-args -v', { programArgs: ['-v'] }, []],
])('%s', (line, flags, rest) =>
  expect(take(line)).toEqual({ flags: { build: [], test: [], programArgs: [], ...flags }, rest }),
);

test.each([
  ['-coverprofile=x', '-coverprofile cannot be used here'],
  ['-overlay x', '-overlay cannot be used here'],
  ['-run', '-run needs a value'],
])('%s is refused', (line, message) => expect(() => take(line)).toThrow(message));

test('the last -timeout counts, and zero means none', () => {
  expect(testTimeout([])).toEqual({ text: '10m', ms: 600_000 });
  expect(testTimeout(['-timeout=1s', '-timeout=1m30s']).ms).toBe(90_000);
  expect(testTimeout(['-timeout=0']).ms).toBeUndefined();
  expect(() => testTimeout(['-timeout=soon'])).toThrow('-timeout takes a duration');
});
