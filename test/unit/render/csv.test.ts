import { expect, test } from 'vitest';
import { renderCsv } from '../../../src/render/csv.ts';
import { rowsOf } from '../../../src/render/rows.ts';
import { int, list, nil, string, struct, users } from './support.ts';

test('there is a header, and lines end in CRLF', () => {
  expect(renderCsv(rowsOf(users))).toBe('ID,Name\r\n1,Ada\r\n20,Grace\r\n');
});

test.each([
  ['quotes and commas', string('a,\\"b\\"'), '"a,""b"""'],
  ['escapes', string('a\\nb\\u00e9\\\\'), '"a\nbé\\"'],
  ['a byte that is not UTF-8', string('\\xff'), '\ufffd'],
  ['a formula', string('=cmd()'), "'=cmd()"],
  ['a formula after a space', string(' @x'), "' @x"],
  ['a negative number', int(-5), '-5'],
  ['text that looks like one', string('-5'), "'-5"],
  ['nil', nil('*int'), '""'],
  ['NULL', { kind: 'text', type: 'sql.NullString', text: 'NULL' }, '""'],
  ['bytes in hex', { kind: 'hex', type: '[]byte', text: '00ff' }, '0x00ff'],
])('%s', (_, value, field) => expect(renderCsv(rowsOf(struct('T', { A: value })))).toBe(`A\r\n${field}\r\n`));

test('a grid has no header, and its strings may be numbers', () => {
  const grid = list('[][]string', [list('[]string', [string('-5'), string('+x')])]);
  expect(renderCsv(rowsOf(grid))).toBe("-5,'+x\r\n");
});
