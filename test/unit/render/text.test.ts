import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  displayPath,
  fillLines,
  graphemes,
  plural,
  printable,
  printableLine,
  truncate,
  widthOf,
} from '../../../src/render/text.ts';

test.each([
  ['abc', 3],
  ['世界', 4],
  ['e\u0301', 1],
  ['👩‍👩‍👧', 2],
  ['\x1b[31mred\x1b[39m', 3],
])('%j is %i columns wide', (text, width) => expect(widthOf(text)).toBe(width));

test('control and bidirectional characters are escaped', () => {
  expect(printable('a\x1b\r\u009b\u202e\n\tb')).toBe('a\\x1b\\x0d\\u009b\\u202e\n\tb');
  expect(printableLine('a\n\tb')).toBe('a\\n\\tb');
});

test('graphemes keeps combining marks with their letters in a long text', () => {
  expect(graphemes('e\u0301'.repeat(500))).toEqual(Array(500).fill('e\u0301'));
});

test.each([
  ['abcd', 4, 'abcd'],
  ['abcde', 4, 'abc…'],
  ['世界世', 4, '世…'],
])('%s cut to %i is %s', (text, width, cut) => expect(truncate(text, width)).toBe(cut));

test('fillLines packs words, and never splits one', () => {
  expect(fillLines(['ab', 'cd', 'toolong', 'e'], 5)).toEqual(['ab cd', 'toolong', 'e']);
});

test('plural', () => expect([0, 1, 1200].map((n) => plural(n, 'row'))).toEqual(['0 rows', '1 row', '1,200 rows']));

test('a path below the working directory is shown relative to it', () => {
  expect(displayPath(join(process.cwd(), 'a/b.go'))).toBe('a/b.go');
  expect(displayPath(process.cwd())).toBe('.');
});
