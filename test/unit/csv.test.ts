import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOptions } from '../../src/csv/options.ts';
import { readTable } from '../../src/csv/table.ts';
import { renderCsv } from '../../src/render/csv.ts';

async function read(content, ...options) {
  const table = { rows: [], lines: [] };
  for await (const { columns, rows, lines, notes } of readTable(Buffer.from(content), 'a.csv', parseOptions(options)))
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
  ['a|b;c\n1|2;3', /could be separated by ";" or by "\|"/],
  ['id,name\n1,a\n2,Smith, John', /a.csv:3: this row has 3 cells, and the header has 2/],
  ['id,email\n1,a\n\nid,email,reason\n3,c,dup', /a.csv:4: this row has 3 cells/],
  ['emails\na@x.io,b@x.io\nc@x.io,d@x.io', /a.csv:2: this row has 2 cells/],
  ['price\n1,5\n2,5', /a.csv:2: this row has 2 cells/],
  ['id,name\n1,a\n2,"b\n3,c\n', /a.csv:3: a quote is not closed/],
  ['id,name\n1,"a\n2,"b"\n3,c', /a.csv:2: a quote is not closed/],
  ['id\n1\0\n', /a.csv:2: this has a NUL byte/],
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

/** A table as one string: `/` between its cells, and ` // ` between its rows. */
const flat = ({ columns, rows }) => [columns, ...rows].map((row) => row.join('/')).join(' // ');

test.each([
  ['user_id\nauth0|64f1a2\nauth0|64f1b3\ngoogle|107', 'user_id // auth0|64f1a2 // auth0|64f1b3 // google|107'],
  ['emails\na@x.io;b@x.io\nc@x.io;d@x.io', 'emails // a@x.io;b@x.io // c@x.io;d@x.io'],
  ['yes|no\nyes\nno', 'yes|no // yes // no'],
  ['id,note\n1,"""Great"", she said,\nand left"\n2,ok', 'id/note // 1/"Great", she said,\nand left // 2/ok'],
  ['id,note\r\n1,"a\r\nb\rc"\r\n', 'id/note // 1/a\r\nb\rc'],
  ['id,path\n1,"C:\\dir\\"\n2, x ', 'id/path // 1/C:\\dir\\ // 2/ x '],
  ["id,phone\n1,'+44\n", "id/phone // 1/'+44"],
  ['id,name,\n1,Ada,call first\n2,Bob,', 'id/name/column 3 // 1/Ada/call first // 2/Bob/'],
  ['name,\nAda,call first\nBob,', 'name/column 2 // Ada/call first // Bob/'],
  [',size\nx,big\ny,small', 'column 1/size // x/big // y/small'],
  ['region,2023,2024\nnorth,1,2', 'region/2023/2024 // north/1/2'],
  ['\u200bid,ID \n1,2', 'id/ID // 1/2'],
  ['id;\n1;\n2;', 'id // 1 // 2'],
  ['id;a;b\n1;x\n2;y', 'id/a/b // 1/x/ // 2/y/'],
  ['"id";"a, b"\n"1";"c, d"', 'id/a, b // 1/c, d'],
  ['id\tLast, First\n1\tReed, Joe', 'id/Last, First // 1/Reed, Joe'],
])('%j needs no note', async (content, expected) => {
  const table = await read(content);
  expect([flat(table), table.notes]).toEqual([expected, []]);
});

test.each([
  ['a,b;c\n1,2;3', 'a/b;c // 1/2;3', /add "sep=;"/],
  ['Tags\nred;blue\nbig;old', 'Tags // red;blue // big;old', /add "sep=;", "header=2"/],
  ['Email address\n\na@x.io\nb@x.io', 'Email address // a@x.io // b@x.io', /title, add "header=3"/],
  ['Full name\n\nAda\nBob', 'Full name // Ada // Bob', /title, add "header=3"/],
  ['Sales report\nregion,2023,2024\nnorth,1,2', 'region/2023/2024 // north/1/2', /:1 was taken for a title/],
  ['Sales,,\r\nregion,2023,2024\r\nnorth,1,2\r\n', 'region/2023/2024 // north/1/2', /:1 was taken for a title/],
  ['Report;\nid;name\n1;Ada', 'id/name // 1/Ada', /:1 was taken for a title/],
  ['Report\n\nid;name\n1;Ada', 'id/name // 1/Ada', /:1 was taken for a title/],
  ['Report\nid\tname\n1\tAda', 'id/name // 1/Ada', /:1 was taken for a title/],
  ['"Report\nof May",,\nBy,Ann,\n,,\nid,a,b\n1,2,3', 'id/a/b // 1/2/3', /:1 was taken.*:3 was taken/],
  ['a@x.io\nb@x.io\nc@x.io', 'column 1 // a@x.io // b@x.io // c@x.io', /:1 has an address/],
  ['Ada,a@x.io\nBob,b@x.io', 'column 1/column 2 // Ada/a@x.io // Bob/b@x.io', /:1 has an address/],
  ['Order number\nA1001\n1002\n1003', 'Order number // A1001 // 1002 // 1003', /^a.csv:2 is the only row/],
  ['id,a\n1, "b;c, d"\n2, "e;f, g"', 'id/a // 1/b;c, d // 2/e;f, g', /:2 has a space beside/],
  ['7\n8', '7 // 8', /add "header=none"/],
  ['cus_a81\ncus_9fx', 'cus_a81 // cus_9fx', /add "header=none"/],
  ['Ada,7\nBob,8', 'Ada/7 // Bob/8', /add "header=none"/],
  ['id,name,city\n1,"Reed, Joe" ,Rome', 'id/name/city // 1/Reed, Joe/Rome', /:2 has a space beside a quote/],
  ['id,a,b\n1, "Reed, Joe"\n2, "Bob", 5" disk', 'id/a/b // 1/Reed, Joe/ // 2/Bob/5" disk', /:2 has a space beside/],
  ['id;a\n1;\t"x;\ny" \n2;z', 'id/a // 1/x;\ny // 2/z', /:2 has a space beside/],
  ['"id" , "a"\n"1" , "x"', 'id/a // 1/x', /:1 has a space/],
  ['id, name\n1, Ada', 'id/name // 1/Ada', /to keep them, add "sep=,"/],
  ['"id","name"\n"1","Joe \\"JJ\\" Reed"', 'id/name // 1/Joe "JJ" Reed', /:2 has \\" for a quote/],
  ['id,a,b\n1,"5\\", C:\\temp\\\\"', 'id/a/b // 1/5", C:\\temp\\/', /:2 has \\" for a quote/],
  ['id,a\n1,"Hi" there', 'id/a // 1/"Hi" there', /:2 has quotes that do not enclose/],
  ['id\ta\n1\t"Hi\n2\tx\n3\t5"\n4\ty', 'id/a // 1/"Hi // 2/x // 3/5" // 4/y', /:2 has a quote that its line/],
  ['id\ta\n1\t"Hi\n2\tx', 'id/a // 1/"Hi // 2/x', /:2 has a quote that its line/],
  ['id,a\n1,"Hi\n2,x\n3,5"\n4,y', 'id/a // 1/Hi\n2,x\n3,5 // 4/y', /:2 has a quoted cell whose lines/],
  ['id,id,id_2,id\n1,2,3,4', 'id/id_3/id_2/id_4 // 1/2/3/4', /numbered: id_3, id_4/],
  ['a,b\n,\n"",\nx,y', 'a/b // / // x/y', /:2 has only separators/],
  ["phone\r\n'+44\r\n", 'phone // +44', /:2 has an apostrophe/],
])('%j gets a note', async (content, expected, note) => {
  const table = await read(content);
  expect([flat(table), table.notes.join()]).toEqual([expected, expect.stringMatching(note)]);
});

test.each([
  ['a,b;c\n1,2;3', ['sep=;'], 'a,b/c // 1,2/3'],
  ['a;b\n1;2', ['sep=,'], 'a;b // 1;2'],
  ['a, b\n1, 2', ['sep=,'], 'a/b // 1/ 2'],
  ['a\tb\n1\t2', ['sep=tab'], 'a/b // 1/2'],
  ['x,"y\r\n\r\na;b\r\n1;2', ['header=3'], 'a/b // 1/2'],
  ['Title,\na,b\nc,d', ['header=1'], 'Title/column 2 // a/b // c/d'],
  ['a@x.io\nb@x.io', ['header=1'], 'a@x.io // b@x.io'],
  ['7\n8:9', ['header=none', 'sep=:', 'windows-1251'], 'column 1/column 2 // 7/ // 8/9'],
  ['sep=;\n7;8', ['header=none'], 'column 1/column 2 // 7/8'],
])('%j with %j', async (content, options, expected) => {
  const table = await read(content, ...options);
  expect([flat(table), table.notes]).toEqual([expected, []]);
});

test.each([
  [['sep='], /takes one character/],
  [['sep="'], /takes one character/],
  [['header=0'], /counted from 1/],
  [['header=2'], /nothing on line 2/],
  [['header=9'], /nothing on line 9/],
  [[';'], /no option ";"/],
  [['sep=;', 'sep=,'], /at most one/],
  [['klingon'], /no encoding "klingon"/],
])('the options %j are refused', async (options, message) => {
  await expect(read('a\n\nb\n', ...options)).rejects.toThrow(message);
});

const pieces = [...'aA1é,;|\t"\' \n\r\\=+-@\x1a\ufeff\u00a0', '\r\n', 'id', 'a@x.io', '="7"', '2024', '007'];
const textOf = (units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
const tables = fc
  .uniqueArray(
    textOf(pieces).filter((name) => name.trim() !== ''),
    { minLength: 1, maxLength: 3 },
  )
  .chain((columns) => {
    const row = fc.tuple(...columns.map(() => textOf([...pieces, '\0'])));
    return fc.record({ columns: fc.constant(columns), rows: fc.array(row, { maxLength: 4 }) });
  });

function saved({ columns, rows }, { isGrid = false, excel = false }) {
  const cells = rows.map((row) => row.map((text) => ({ kind: 'string', text: text.replaceAll('\\', '\\\\') })));
  return renderCsv({ columns, cells, isGrid, hasTextNumbers: isGrid }, { excel });
}

test('what :save writes reads back the same', async () => {
  const property = fc.asyncProperty(tables, fc.boolean(), async (table, excel) => {
    const { columns, rows } = await read(saved(table, { excel }));
    expect({ columns, rows }).toEqual(table);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a slice of slices reads back the same with header=none', async () => {
  const property = fc.asyncProperty(tables, async ({ columns, rows }) => {
    const grid = [...rows, columns];
    expect((await read(saved({ columns, rows: grid }, { isGrid: true }), 'header=none')).rows).toEqual(grid);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
