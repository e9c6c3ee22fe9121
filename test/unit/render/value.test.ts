import { expect, test } from 'vitest';
import { findValue, renderValue } from '../../../src/render/value.ts';
import { int, list, map, nil, page, string, struct, user, users } from './support.ts';

test.each([
  ['[]User{{ID: 1, Name: "Ada"}, {ID: 20, Name: "Grace"}}', users],
  ['&User{ID: 1, Name: "Ada"}', { ...user(1, 'Ada'), pointers: 1 }],
  ['map[string]int{"a": 1}', map('map[string]int', { a: int(1) })],
  ['(*User)(nil)', nil('*User')],
  ['T{P: nil, Any: (*User)(nil)}', struct('T', { P: nil('*User'), Any: nil('*User', { boxed: true }) })],
  [
    '[]any{1, 1.0, int64(1)}',
    list(
      '[]any',
      ['int', 'float64', 'int64'].map((type) => int(1, { type, boxed: true })),
    ),
  ],
  ['admin (2)', int(2, { type: 'Role', label: 'admin' })],
  ['[]int{… 2 before, 3, … 7 more}', list('[]int', [int(3)], { from: 2, more: 7 })],
  ['"ab"… 5 more bytes', string('ab', { more: 5 })],
  ['User{…}', { kind: 'struct', type: 'User', more: 2 }],
  ['error("no") /* caused by: EOF */', { kind: 'error', type: 'error', text: 'no', label: 'EOF' }],
  ['<secret>', { kind: 'secret', type: 'string' }],
  ['<cycle *Node>', { kind: 'cycle', type: '*Node' }],
  ['map[int]int{<not read>}', { kind: 'withheld', type: 'map[int]int', text: 'no lock' }],
  ['"\\x1b[2J"', string('\x1b[2J')],
])('%s', (expected, value) => expect(renderValue(value, page())).toBe(expected));

test('a value breaks into lines only when it is wider than the page', () => {
  const line = 'User{ID: 1, Name: "Ada"}';
  expect(renderValue(user(1, 'Ada'), page(line.length))).toBe(line);
  expect(renderValue(user(1, 'Ada'), page(line.length - 1))).toBe('User{\n  ID: 1,\n  Name: "Ada",\n}');
});

test('short elements share lines, and structs get one each', () => {
  expect(
    renderValue(
      list(
        '[]int',
        [100, 200, 300, 400].map((n) => int(n)),
      ),
      page(16),
    ),
  ).toBe('[]int{\n  100, 200, 300,\n  400,\n}');
  expect(renderValue(users, page(30))).toBe('[]User{\n  {ID: 1, Name: "Ada"},\n  {ID: 20, Name: "Grace"},\n}');
});

test('findValue searches keys as well as values', () => {
  const value = map('map[string]User', { key: user(1, 'Ada') });
  expect(findValue(value, ({ text }) => text === 'key')).toEqual(string('key'));
  expect(findValue(value, ({ kind }) => kind === 'number')).toEqual(int(1));
  expect(findValue(value, ({ kind }) => kind === 'secret')).toBeUndefined();
});
