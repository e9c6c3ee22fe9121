import { expect, test } from 'vitest';
import { rowsOf } from '../../../src/render/rows.ts';
import { renderTable } from '../../../src/render/table.ts';
import { list, page, string, struct, user, users } from './support.ts';

test('numbers are aligned right and text left', () => {
  expect(renderTable(rowsOf(users), page())).toEqual({
    lines: ['ID  Name', '──  ─────', ' 1  Ada', '20  Grace'],
    dropped: [],
    shortened: false,
  });
});

test('a wide character takes two columns', () => {
  expect(renderTable(rowsOf(user(1, '世界世'), ['Name', 'ID']), page()).lines).toEqual([
    'Name    ID',
    '──────  ──',
    '世界世   1',
  ]);
});

test('columns are narrowed before any is dropped', () => {
  const rows = rowsOf(struct('T', { A: string('a'.repeat(30)), B: string('b'.repeat(30)) }));
  const narrowed = renderTable(rows, page(26));
  expect(narrowed).toMatchObject({ dropped: [], shortened: true });
  expect(narrowed.lines[2]).toBe('aaaaaaaaaaa…  bbbbbbbbbbb…');
  expect(renderTable(rows, page(25)).dropped).toEqual(['B']);
});

test('a list of structs in a cell is only counted', () => {
  const team = struct('Team', { Members: list('[]User', [user(1, 'Ada')], { more: 2 }) });
  expect(renderTable(rowsOf(team), page()).lines[2]).toBe('[3 items]');
});
