import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readTable } from '../../src/csv/table.ts';

async function read(content, codePage) {
  const table = { rows: [], lines: [] };
  for await (const { columns, rows, lines, notes } of readTable(Buffer.from(content), 'a.csv', codePage))
    Object.assign(table, { columns, notes, rows: table.rows.concat(rows), lines: table.lines.concat(lines) });
  return table;
}

const clean = 'id,name\n7,Café €5\n2,"a,b;c"\n';
const semicolons = 'id;name\n7;Café €5\n2;"a,b;c"\n';

test.each([
  ['clean', clean],
  ['a byte order mark and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
  ['CR, and no final newline', clean.trimEnd().replaceAll('\n', '\r')],
  ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
  ['UTF-16, big-endian with no mark', Buffer.from(clean, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(clean.replace('€', '\x80'), 'latin1')],
  ['semicolons', semicolons],
  ['sep=', `sep=;\n${semicolons}`],
  ['a space after each comma', 'id, name\n7, Café €5\n2, "a,b;c"\n'],
  ['tabs', 'id\tname\n7\tCafé €5\n2\ta,b;c\n'],
  ['a title', `To remove,\n,\n${clean}`],
  ['a title with a comma, over semicolons', `Customers, May\n${semicolons}`],
  ['empty rows and columns', '\n id ,name,,\n,,,\n7,Café €5,,\n\n2,"a,b;c",,\n\x1a'],
  ["Excel's text cells", clean.replace('7', '="7"')],
])('%s', async (_, content) => {
  expect(await read(content)).toMatchObject({
    columns: ['id', 'name'],
    rows: [
      ['7', 'Café €5'],
      ['2', 'a,b;c'],
    ],
  });
});

test.each([
  ['id\n7\n\n8', ['id'], [['7'], ['8']]],
  ['User ID\nabc\ndef', ['User ID'], [['abc'], ['def']]],
  ['Ids to fix\n\nid\nabc', ['id'], [['abc']]],
  ['id;price\n1;2,50', ['id', 'price'], [['1', '2,50']]],
  [
    ',size\n0,5" disk\n1',
    ['column 1', 'size'],
    [
      ['0', '5" disk'],
      ['1', ''],
    ],
  ],
  ['id,name\n', ['id', 'name'], []],
])('%j', async (content, columns, rows) => expect(await read(content)).toMatchObject({ columns, rows }));

test('a row knows its line, and a guess gets a note', async () => {
  const { lines, notes } = await read(Buffer.from('Title\nid,note\n1.23457E+15,"a\r\nb"\n\n2,caf\xe9', 'latin1'));
  expect(lines).toEqual([3, 6]);
  expect(notes.join()).toMatch(/Windows-1252, and line 6 has "café".*a.csv:1 was taken for a title.*dropped its last/);
});

test('a row of totals gets a note', async () =>
  expect((await read('id,sum\n1,2\n2,3\nTotal,5')).notes).toEqual([
    expect.stringContaining('a.csv:4 is the only row'),
  ]));

const cyrillic = Buffer.from('name\n\xc8\xe2\xe0\xed\n', 'latin1');

test('a code page can be named', async () => expect((await read(cyrillic, 'windows-1251')).rows).toEqual([['Иван']]));

test.each([
  [cyrillic, /does not say which code page/],
  [Buffer.concat([Buffer.from('name\néé\n'), Buffer.from([0xe9])]), /a.csv:3: this is not UTF-8, though/],
  ['a,b;c\n1,2;3', /could be separated by ";" or by ","/],
  ['id,name\n1,a\n2,Smith, John', /a.csv:3: this row has 3 cells, and the header has 2/],
  ['id,email\n1,a\n\nid,email,reason\n3,c,dup', /a.csv:4: this row has 3 cells/],
  ['id,,\n1,,\n2,,\n\nchecked,by,Ann', /a.csv:5: this row has 3 cells/],
  ['price\n1,5\n2,5', /a.csv:2: this row has 2 cells/],
  ['id,name\n1,a\n2,"b\n3,c\n', /a.csv:3: a quote is not closed/],
  ['id,name\n1,"a\n2,"b"\n3,c', /a.csv:2: a quote is not closed/],
  ['id,ID \n1,2', /two columns are called ID/],
  ['PK\x03\x04', /is a workbook/],
  ['\n,\n', /is empty/],
  [`${Array.from({ length: 10_000 }, (_, n) => `c${n}`)}\n${'1\n'.repeat(2001)}`, /over the limit/],
])('is refused: %#', async (content, message) => await expect(read(content)).rejects.toThrow(message));

test('quoted cells come back as they were, over several pages too', async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a1é,;\t|"\n ') }).map((text) => `x${text}`);
  const property = fc.asyncProperty(
    fc.array(fc.tuple(cell, cell)),
    fc.constantFrom(...',;\t'),
    async (rows, separator) => {
      const lines = [['a', 'b'], ...rows].map((row) =>
        row.map((text) => `"${text.replaceAll('"', '""')}"`).join(separator),
      );
      expect((await read(lines.join('\r\n'))).rows).toEqual(rows);
    },
  );
  await fc.assert(property, { seed: 1 });
  expect((await read(`id\n${'1\n'.repeat(25_000)}`)).lines.at(-1)).toBe(25_001);
});
