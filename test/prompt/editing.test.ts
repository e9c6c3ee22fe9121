import { describe, expect, test } from 'vitest';
import { keys } from '../support/screen.ts';
import { openPrompt } from './open.ts';

const { ctrl, alt, enter, left, up } = keys;

describe.each([40, 120])('at %i columns', (columns) => {
  test('the first screen says what there is and what to try', async () => {
    const screen = await openPrompt({ columns });
    expect(screen.lines.length).toBeLessThanOrEqual(4);
    expect(screen.lines[0]).toMatch(/^Finds Account, Ticket, User\./);
    expect(screen.text).toContain('Try find(User, 1).');
  });

  test('a block is indented, run, and recalled as one entry', async () => {
    const screen = await openPrompt({ columns });
    await screen.type('for i := range 2 {', enter, 'if i > 0 {', enter, 'println(i)', enter, '}', enter, '}', enter);
    const block = ['app> for i := range 2 {', '   …   if i > 0 {', '   …     println(i)', '   …   }', '   … }'];
    await screen.endsWith(...block, '1', 'app>');
    await screen.type(up);
    await screen.endsWith('1', ...block);
    await screen.type(up, up, up, ctrl('e'), left, left, keys.backspace, '-1', enter);
    await screen.endsWith('   … }', '0', '1', 'app>');
  });

  test('a long line wraps, and is edited across the break', async () => {
    const screen = await openPrompt({ columns });
    const text = 'x'.repeat(columns);
    await screen.type(`"${text}")`, ctrl('a'), 'len(');
    await screen.endsWith(`app> len("${text.slice(10)}`, `${text.slice(0, 10)}")`);
    expect(screen.cursor.column).toBe(9);
    await screen.type(enter);
    await screen.endsWith(`${text.slice(0, 10)}")`, String(columns), 'app>');
  });

  test('wide characters take two columns, also at the edge', async () => {
    const screen = await openPrompt({ columns });
    const fits = (columns - 8) / 2;
    await screen.type(` "${'世'.repeat(fits + 2)}`);
    await screen.endsWith(`app>  "${'世'.repeat(fits)}`, '世世');
    await screen.type(left);
    await screen.until(() => screen.cursor.column === 2);
  });

  test('a result fits the width', async () => {
    const screen = await openPrompt({ columns });
    await screen.enter('find(User, 7).Orders[:1]');
    const wide = ['[]models.Order{{Number: 1, Total: models.Money{Cents: 100}}}'];
    const narrow = ['[]models.Order{', '  {', '    Number: 1,', '    Total: models.Money{Cents: 100},', '  },', '}'];
    await screen.endsWith(...(columns === 40 ? narrow : wide), 'app>');
  });

  test('a table fits the width, and says what it left out', async () => {
    const screen = await openPrompt({ columns });
    await screen.enter(':table repo.All()');
    const start = screen.lines.findIndex((line) => line.startsWith('ID  Name'));
    expect(screen.lines[start + 2]).toMatch(/^ 7 {2}Seven/);
    expect(screen.lines[start + 3]).toMatch(/^ 8 {2}Eight/);
    expect(screen.text.includes('no room for')).toBe(columns === 40);
  });

  test('help fits the width', async () => {
    const screen = await openPrompt({ columns });
    await screen.enter('help');
    const buffer = screen.terminal.buffer.active;
    expect(screen.text).toContain(':whatis EXPR');
    expect(screen.lines.filter((_, y) => buffer.getLine(y).isWrapped)).toEqual([]);
  });

  test("the app's output goes above the line being typed", async () => {
    const screen = await openPrompt({ columns });
    await screen.enter('_ = time.AfterFunc(5e8, func() { fmt.Print("from the app") })');
    await screen.type('1 + ');
    await screen.endsWith('from the app', 'app> 1 +');
    await screen.type('2', enter);
    await screen.endsWith('from the app', 'app> 1 + 2', '3', 'app>');
  });
});

test('the usual editing keys', async () => {
  const screen = await openPrompt();
  const after = async (pressed, line) => {
    await screen.type(...pressed);
    await screen.endsWith(`app> ${line}`.trimEnd());
  };
  await after(['one two.three four'], 'one two.three four');
  await after([ctrl('w')], 'one two.three');
  await after([alt(keys.backspace)], 'one two.');
  await after([ctrl('a'), ctrl('y')], 'three one two.');
  await after([alt('d'), keys.backspace], 'three two.');
  await after([alt('f'), ctrl('k')], 'three two');
  await after([ctrl('t')], 'three tow');
  await after([alt('b'), ctrl('d')], 'three ow');
  await after([ctrl('u')], 'ow');
  await after(['\x1f'], 'three ow');
  await after([ctrl('e'), 'e\u0301', keys.backspace, '!'], 'three ow!');
  await screen.type(ctrl('l'));
  await screen.until(() => screen.terminal.buffer.active.cursorY === 0);
});

test('Ctrl-C in an unfinished entry gives a fresh prompt', async () => {
  const screen = await openPrompt();
  await screen.type('f(', enter, ctrl('c'), '1', enter);
  await screen.endsWith('app> f(', '   …   ^C', 'app> 1', '1', 'app>');
});

test.each([
  ['bracketed', (text) => keys.paste(text)],
  ['not bracketed', (text) => text],
])('pasted lines with tabs run in order: %s', async (_, paste) => {
  const screen = await openPrompt();
  await screen.type(paste('n := 0\t// re\rfor range 3 {\r\tn++\r}\rfmt.Println("n is",\tn)'), enter);
  await screen.endsWith('n is 3', 'app>');
  expect(screen.text).toContain('app> n := 0  // re\n');
});

test('a pasted control character is shown, not obeyed', async () => {
  const screen = await openPrompt();
  await screen.type(keys.paste('"a\x1b[2Jb"'));
  await screen.endsWith(String.raw`app> "a\x1b[2Jb"`);
});

test('the line is redrawn once when the terminal is resized', async () => {
  const screen = await openPrompt({ columns: 60 });
  await screen.enter('"before"');
  await screen.type('y'.repeat(70));
  await screen.endsWith('y'.repeat(15));
  screen.resize(32);
  await screen.endsWith('"before"', `app> ${'y'.repeat(27)}`, 'y'.repeat(32), 'y'.repeat(11));
  screen.resize(100);
  await screen.endsWith('"before"', `app> ${'y'.repeat(70)}`);
});

test('an entry taller than the terminal can be edited and run', async () => {
  const screen = await openPrompt({ rows: 6 });
  await screen.type(keys.paste(`len([]int{\r${'1,\r'.repeat(20)}})`), up, up, ctrl('e'), '2,', enter);
  await screen.endsWith('   … 1,2,', '   … 1,', '   … })', '21', 'app>');
  expect(screen.lines.filter((line) => line.includes('len('))).toHaveLength(1);
});

test('code is coloured as it is typed, unless NO_COLOR is set', async () => {
  const colours = async (env) => {
    const screen = await openPrompt({ env });
    await screen.type('if "a" 1 x');
    await screen.endsWith('app> if "a" 1 x');
    const line = screen.terminal.buffer.active.getLine(screen.cursor.row);
    return [5, 8, 12, 14].map((x) => line.getCell(x).getFgColor());
  };
  expect(await colours({})).toEqual([5, 2, 3, -1]);
  expect(await colours({ NO_COLOR: '1' })).toEqual([-1, -1, -1, -1]);
});

test('a dumb terminal gets no escape sequences', async () => {
  const screen = await openPrompt({ env: { TERM: 'dumb' } });
  await screen.type('len([]int{', enter);
  await screen.endsWith('...');
  await screen.type('1})', enter);
  await screen.endsWith('app> len([]int{', '... 1})', '1', 'app>');
  await screen.type('f(', enter);
  await screen.endsWith('...');
  await screen.type(ctrl('c'));
  await screen.endsWith('app>');
  await screen.type('2', enter);
  await screen.endsWith('app> 2', '2', 'app>');
  await screen.type(ctrl('d'));
  expect(await screen.exit).toBe(0);
  expect(screen.raw).not.toContain('\x1b');
});
