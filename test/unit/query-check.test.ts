import { describe, expect, test } from 'vitest';
import { commands } from '../../src/console/commands/index.ts';
import { isComplete } from '../../src/console/prompt/entry.ts';
import { checkQueries } from '../../src/console/query-check.ts';
import { readQuery } from '../../src/console/query-lines.ts';
import { Splitter } from '../../src/language/splitter.ts';

const failureOf = (text) => checkQueries(text.split('\n'), commands, new Splitter()).failure?.message;

describe('what follows a query', () => {
  test.each([
    'where id = 2',
    '\n  -- only one\nWHERE id = 2',
    '/* only one */\nwhere id = 2',
    'where\nid = 2',
    'WHERE (id)',
    'x\nwhere x.id = 2',
    'order\nby id limit 1',
    'and (flag)',
    'limit 1',
    '+ 1',
    '(1, 2)',
    ', other',
    '::int',
    ':id',
    'set a = 1',
    'where id in (',
  ])('%j may continue it', (next) => {
    expect(failureOf(`1\n:sql delete from t\n${next}`)).toContain('may continue it');
    expect(failureOf(`sql delete from t -- all;\n${next}`)).toContain('may continue it');
    expect(failureOf(`:sql delete from t; -- all\n${next}`)).toBeUndefined();
    expect(failureOf(`:sql \`delete from t\`\n${next}`)).toBeUndefined();
  });

  test.each([
    '',
    ':sql select 1',
    ':save rows.csv',
    'set sql on',
    '_[0].Get("id")',
    'rows = _\nwhere id',
    '// count them\nlen(_)',
    'order\norder.Total()',
    'limit := 5',
    'values[0]',
    '<-done',
    'for _, row := range _ {\n\tprintln(row)\n}',
  ])('%j does not', (next) => expect(failureOf(`:sql select 1\n${next}`)).toBeUndefined());

  test('a query in a string is only text', () => {
    expect(failureOf('s := `\n:sql delete from t\nwhere id = 2`')).toBeUndefined();
  });
});

test.each([
  ['`delete from t\nwhere id = 2`', '', 'delete from t\nwhere id = 2'],
  ['@shop `\ndelete from `t`\nwhere id = 2\n`;', 'shop', 'delete from `t`\nwhere id = 2'],
  ['delete from t \\ \nwhere id = 2', '', 'delete from t \nwhere id = 2'],
  ['select * from `t`', '', 'select * from `t`'],
])('a query of several lines: %j', (argument, database, query) => {
  expect(readQuery(argument)).toMatchObject({ database, query, isOpen: false });
  expect(failureOf(`:sql ${argument}\n1`)).toBeUndefined();
  expect(isComplete(`:sql ${argument}`, commands)).toBe(true);
});

test.each([
  ':sql `delete from t',
  ':sql `delete from `t`',
  ':sql delete from t \\',
  ':sql `delete from t` where id = 2',
])('%j asks for another line', (text) => {
  expect(failureOf(text)).toBe('this query never ends');
  expect(isComplete(text, commands)).toBe(false);
});
