import { expect, test } from 'vitest';
import { nonDataColumns, rowsOf } from '../../../src/render/rows.ts';
import { failureOf } from '../support.ts';
import { int, list, map, nil, string, struct, user, users } from './support.ts';

const texts = ({ columns, cells }) => [columns, ...cells.map((row) => row.map((cell) => cell?.text))];

test.each([
  [
    'exported fields come first',
    struct('T', { id: int(1), Name: string('a') }),
    [
      ['Name', 'id'],
      ['a', '1'],
    ],
  ],
  [
    'a map has a column of keys',
    map('M', { k: user(1, 'Ada') }),
    [
      ['key', 'ID', 'Name'],
      ['k', '1', 'Ada'],
    ],
  ],
  ['scalars have one column', list('[]int', [int(1)]), [['value'], ['1']]],
  [
    'maps share their keys',
    list('[]M', [map('M', { a: int(1) }), map('M', { b: int(2) })]),
    [
      ['a', 'b'],
      ['1', undefined],
      [undefined, '2'],
    ],
  ],
  ['nil rows still count', list('[]*User', [nil('*User')]), [['value'], [undefined]]],
  ['an empty table takes its columns from the sample', list('[]User', [], { sample: user(0, '') }), [['ID', 'Name']]],
])('%s', (_, value, expected) => expect(texts(rowsOf(value))).toEqual(expected));

test('embedded fields are promoted unless the outer struct shadows them', () => {
  const items = [
    { name: 'User', embedded: true, value: user(1, 'inner') },
    { name: 'Name', value: string('outer') },
  ];
  expect(texts(rowsOf({ kind: 'struct', type: 'Admin', items }))).toEqual([
    ['ID', 'Name'],
    ['1', 'outer'],
  ]);
});

test('a chosen column may go into a field', () => {
  const order = struct('Order', { Owner: user(1, 'Ada'), Number: int(7) });
  expect(texts(rowsOf(order, ['Number', 'Owner.Name']))).toEqual([
    ['Number', 'Owner.Name'],
    ['7', 'Ada'],
  ]);
});

test('an unknown column, or a value that is no table, is explained', () => {
  expect(failureOf(() => rowsOf(users, ['Nmae']))).toMatchObject({
    message: 'there is no column Nmae',
    hint: 'did you mean Name?',
  });
  expect(failureOf(() => rowsOf(users, ['Salary'])).hint).toBe('the columns are ID, Name');
  expect(() => rowsOf(int(1))).toThrow('a table needs a slice, array, map or struct, not int');
});

test('nonDataColumns are locks, functions and channels', () => {
  const row = struct('T', {
    Mu: { kind: 'machinery', type: 'sync.Mutex' },
    N: int(1),
    F: nil('func()'),
    C: nil('<-chan int'),
  });
  expect(nonDataColumns(rowsOf(row))).toEqual(['Mu', 'F', 'C']);
});
