// The modes debug and test.
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { descendantsOf, until } from '../dev/support.ts';
import { directoryWith, isAlive, moduleWith, repository } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { Editor, valuesOf } from './support.ts';

withoutPlugins();

const fixture = join(repository, 'test/fixtures/editor');
const shop = 'shop/shop.go';
const spin = { program: '.', env: { THEN: 'spin' } };

function copy(name) {
  const cwd = directoryWith(`dap-${name}`);
  cpSync(fixture, cwd, { recursive: true });
  return cwd;
}

test("a launch takes Delve's settings, and gives the app's output and status", async () => {
  const elsewhere = directoryWith('dap-elsewhere', { 'a.env': '\ufeffFROM_FILE=file\r\nFROM_ENV=overruled' });
  const editor = new Editor(elsewhere);
  await editor.begin('launch', {
    ...{ name: 'as for Delve', mode: 'auto', program: join(fixture, 'main.go'), cwd: elsewhere, args: ['a b', '--c'] },
    ...{ env: { FROM_ENV: 'env' }, envFile: 'a.env', buildFlags: "-tags 'spicy'", showLog: true },
  });
  expect(await editor.prints('started')).toMatchObject({
    category: 'stdout',
    output: expect.stringContaining(`${elsewhere} [a b --c] env file spicy\n`),
  });
  expect(await editor.prints('total')).toEqual({ category: 'stderr', output: 'total 5 0\n' });
  expect(await editor.take('exited')).toEqual({ exitCode: 3 });
  await editor.take('terminated');
  await editor.ask('disconnect');
  expect(await editor.adapter.exit).toBe(0);
});

test('steps, frames, variables that page and can be set, and hovers that call nothing', async () => {
  const editor = new Editor(fixture);
  const [set] = await editor.begin('launch', { program: '.' }, () => editor.breakAt('main.go', 'total := '));
  expect(await editor.stopped()).toMatchObject({
    reason: 'breakpoint',
    allThreadsStopped: true,
    hitBreakpointIds: [set.id],
  });
  expect((await editor.ask('threads')).threads).toEqual([{ id: 1, name: 'Goroutine 1: main.main' }]);

  const { o, many } = await editor.open(await editor.scope('Locals'));
  const fields = await editor.open(o);
  expect(valuesOf(fields)).toEqual({
    ID: '7',
    Status: '1',
    Placed: '2020-01-02 03:04:05 UTC',
    Prices: 'len 2 []int{2, 3}',
    Tags: 'len 1 map[string]int{… 1 more}',
    Owner: '&shop.Owner{Name: "Ada", Password: <secret>}',
  });
  expect(Object.values(await editor.open(fields.Tags))).toMatchObject([{ value: '1', evaluateName: 'o.Tags["new"]' }]);
  expect(many.indexedVariables).toBe(1000);
  expect(valuesOf(await editor.open(many, { filter: 'indexed', start: 998, count: 5 }))).toEqual({
    '[998]': '996004',
    '[999]': '998001',
  });
  const firstPage = await editor.open(many);
  expect(Object.keys(firstPage)).toHaveLength(101);
  expect(Object.keys(await editor.open(firstPage['…']))[0]).toBe('[100]');

  const hover = (expression) => editor.evaluate(expression, 'hover', editor.stop.frameId);
  expect((await hover('len(o.Prices) + many[2]')).result).toBe('6');
  for (const effect of ['o.Total()', 'o.Status.String()', '<-block', 'find(Order, 1)', 'append(many[:0], 9)'])
    await expect(hover(effect)).rejects.toThrow('was not evaluated, since that could change something');
  expect([await editor.value('shop.Labelled'), await editor.value('o.Total()')]).toEqual(['0', '5']);
  expect(await editor.value('o.Status')).toBe('paid (1)');
  await editor.enter('wrapped, data := fmt.Errorf("a: %w", os.ErrClosed), []byte("hi")');
  expect((await hover('wrapped')).result).toBe('error("a: file already closed")');
  expect((await editor.open(await hover('wrapped'))).err.value).toBe('error("file already closed")');
  expect(valuesOf(await editor.open(await hover('data')))).toEqual({ '[0]': '104', '[1]': '105' });
  await expect(editor.value('<-block')).rejects.toThrow('timed out');

  await editor.open(fields.Prices);
  const setPrice = (value) => editor.ask('setVariable', { ...fields.Prices, name: '[1]', value });
  expect((await setPrice('o.ID * 10')).value).toBe('70');
  await expect(setPrice('"text"')).rejects.toThrow(/cannot use/);
  await expect(setPrice('1; os.Exit(1)')).rejects.toThrow('must be one expression');
  expect(valuesOf(await editor.open(fields.Prices))['[1]']).toBe('70');

  expect(await editor.step('stepIn')).toBe('func (o *Order) Total() int {');
  expect([await editor.step('next'), await editor.step('next')]).toEqual([
    'sum := 0',
    'for _, price := range o.Prices {',
  ]);
  expect(editor.stop.frames.map(({ name }) => name)).toEqual(['shop.(*Order).Total', 'main.main']);
  expect((await editor.evaluate('many[3]', 'hover', editor.stop.frames[1].id)).result).toBe('9');
  await expect(editor.open(o)).rejects.toThrow('no longer kept');
  expect(await editor.step('stepOut')).toBe('total := o.Total()');
  expect(Object.values(valuesOf(await editor.open(await editor.scope('Returned'))))).toEqual(['72']);
  await editor.resume();
  await editor.prints('total 72');
});

test('conditions, hit counts, log messages, functions, and reasons for those that cannot stop', async () => {
  const editor = new Editor(fixture);
  const loop = 'many[i] = ';
  const [inMain, ofFunctions] = await editor.begin('launch', { program: '.', stopOnEntry: true }, async () => [
    await editor.breakAt(
      'main.go',
      { at: loop, condition: 'i%100 == 0', hitCondition: '3' },
      { at: loop, hitCondition: '% 400', logMessage: 'i is {i}, {[]int{i}[0] + 1} {"}"} {nothing}' },
      'var turns',
      { at: 'total := ', condition: 'o ==' },
      { at: 'total := ', hitCondition: 'often' },
    ),
    (await editor.ask('setFunctionBreakpoints', { breakpoints: [{ name: 'Order.Total' }, { name: 'Order.Totl' }] }))
      .breakpoints,
  ]);
  expect([...inMain, ...ofFunctions].map(({ verified, message }) => verified || message)).toEqual([
    true,
    true,
    expect.stringContaining('that line is in no function'),
    expect.stringContaining('expected'),
    expect.stringContaining('often is not a hit count'),
    true,
    expect.stringMatching(/no function Order.Totl.*did you mean/),
  ]);
  expect((await editor.stopped()).reason).toBe('entry');
  await editor.step('continue');
  expect(await editor.value('i')).toBe('200');
  await editor.step('continue');
  expect(editor.stop).toMatchObject({ reason: 'function breakpoint', hitBreakpointIds: [ofFunctions[0].id] });
  expect(editor.printed.match(/^i is.*/gm)).toEqual([
    'i is 399, 400 } <undefined: nothing>',
    'i is 799, 800 } <undefined: nothing>',
  ]);
});

test('the console works while the program runs, and a breakpoint can be set then', async () => {
  const editor = new Editor(fixture);
  await editor.begin('launch', spin);
  await editor.prints('started');
  const found = await editor.evaluate('o := find(Order, 4); o', 'repl');
  expect(found.result).toContain('Status: paid (1)');
  expect((await editor.open(found)).ID.value).toBe('4');
  expect([await editor.enter('o.Total()'), await editor.enter(':type flavour')]).toEqual(['5', 'untyped string']);
  await expect(editor.enter('o.Totl()')).rejects.toThrow('did you mean Total?');
  const { targets } = await editor.ask('completions', { text: '1 + o.To', column: 9 });
  expect(targets).toMatchObject([{ label: 'Total', start: 7, length: 2 }]);

  await editor.ask('pause', { threadId: 1 });
  expect((await editor.stopped()).reason).toBe('pause');
  await Promise.all([editor.resume(), editor.ask('pause', { threadId: 1 })]);
  expect((await editor.stopped()).reason).toBe('pause');
  await editor.enter(':continue');
  await editor.take('continued');
  await editor.breakAt('main.go', 'turns++');
  expect((await editor.stopped()).line).toBe('turns++');

  const waiting = editor.enter('<-make(chan int)').catch(({ message }) => message);
  await expect(editor.evaluate('turns', 'hover')).rejects.toThrow('the console is busy');
  await editor.ask('pause', { threadId: 1 });
  expect((await waiting) + editor.printed).toContain('interrupted');
});

test('a breakpoint lasts through a live edit and a restart, and a compile error has its place', async () => {
  const editor = new Editor(copy('edits'));
  const [{ id, line }] = await editor.begin('launch', spin, () => editor.breakAt('main.go', 'turns++'));
  await editor.stopped();
  editor.edit('main.go', '\tturns++', '\tturns += 100\n\tturns++');
  expect((await editor.take('breakpoint')).breakpoint).toMatchObject({ id, verified: true, line: line + 1 });
  expect(await editor.step('continue')).toBe('turns++');
  expect(await editor.value('turns')).toBe('101');

  editor.edit(shop, 'ID     int', 'ID     int\n\tmore   missing');
  await expect(editor.ask('restart')).rejects.toThrow('was not restarted');
  expect(await editor.prints('undefined: missing')).toMatchObject({
    source: { path: join(editor.cwd, shop) },
    line: editor.lineOf(shop, 'missing'),
  });
  editor.edit(shop, '\n\tmore   missing', '');
  editor.edit(shop, 'type Status int', 'type Status int8');
  editor.edit('main.go', 'turns += 100', 'turns += 200');
  const [kept, pending] = await editor.breakAt('main.go', 'turns++', 'turns += 200');
  expect([kept.verified, pending.message]).toEqual([true, expect.stringContaining('does not run this line yet')]);
  await editor.ask('restart');
  expect((await editor.take('breakpoint', ({ breakpoint }) => breakpoint.id === pending.id)).breakpoint.verified).toBe(
    true,
  );
  expect([(await editor.stopped()).line, await editor.step('continue'), await editor.value('turns')]).toEqual([
    'turns += 200',
    'turns++',
    '200',
  ]);
  await editor.take('progressEnd');
});

test('a program that is being built for a restart does not run once the session has ended', async () => {
  const editor = new Editor(copy('ended'));
  await editor.begin('launch', spin);
  await editor.prints('started');
  editor.edit(shop, 'type Status int', `type Status int\n\ntype t${Date.now()} int`);
  await Promise.all([editor.ask('restart'), editor.ask('terminate')]);
  await expect(editor.ask('restart')).rejects.toThrow('the session has ended');
  await until(async () => (await descendantsOf(editor.adapter.child.pid)).length === 0);
  expect(editor.printed.match(/started/g)).toHaveLength(1);
});

test('a program that does not compile fails its launch, with the place', async () => {
  const editor = new Editor(copy('broken'));
  editor.edit('main.go', 'turns++', 'turns += more');
  await expect(editor.begin('launch', { program: '.' })).rejects.toThrow(/^main.go:35:11: error: undefined: more/);
  expect(await editor.prints('undefined')).toMatchObject({ source: { name: 'main.go' }, line: 35, column: 11 });
});

test.each([[['panic', 'failure']], [['failure']]])(
  'the filters %j decide whether a panic stops, once',
  async (filters) => {
    const editor = new Editor(fixture);
    await editor.begin('launch', { program: '.', env: { THEN: 'panic' } }, () =>
      editor.ask('setExceptionBreakpoints', { filters }),
    );
    if (filters.includes('panic')) {
      expect(await editor.stopped()).toMatchObject({ reason: 'exception', line: 'return total / among' });
      expect((await editor.ask('exceptionInfo', { threadId: 1 })).description).toBe(
        'panic: runtime error: integer divide by zero',
      );
      expect(await editor.value('among')).toBe('0');
      await editor.resume();
    }
    expect(await editor.take('exited')).toEqual({ exitCode: 2 });
  },
);

test('a test stops where it fails, outside its helper', async () => {
  const editor = new Editor(fixture);
  await editor.begin('launch', {
    program: 'shop',
    cwd: '.',
    args: ['-test.run', '^TestTotal$', '-test.timeout', '20s'],
  });
  expect(await editor.stopped()).toMatchObject({
    reason: 'exception',
    line: 'same(t, o.Total(), 6)',
    text: expect.stringContaining('got 5, want 6'),
  });
  await editor.prints(`testing in ${fixture}\n`);
  expect(await editor.enter('flag.Lookup("test.timeout").Value.String()')).toBe('"0s"'); // since the adapter keeps the time
  expect(await editor.enter('Share(o.ID, 1)', editor.stop.frameId)).toBe('1');
  await editor.resume();
  expect(await editor.take('exited')).toEqual({ exitCode: 1 });
  expect(editor.printed).not.toContain('TestOther');
});

test('an editor may count from 0, give URIs, and have the module open through a link', async () => {
  const link = join(directoryWith('dap-link'), 'link');
  symlinkSync(fixture, link);
  const [editor, path] = [new Editor(link), `file://${link}/main.go`];
  const line = editor.lineOf('main.go', 'total := ') - 1;
  const client = { linesStartAt1: false, columnsStartAt1: false, pathFormat: 'uri' };
  await editor.begin(
    'launch',
    { program: link },
    () => editor.ask('setBreakpoints', { source: { path }, breakpoints: [{ line }] }),
    client,
  );
  const { stackFrames } = await editor.ask('stackTrace', await editor.take('stopped'));
  expect(stackFrames).toMatchObject([{ line, column: 1, source: { path } }]);
});

test.each(['terminate', 'end of input', 'SIGKILL'])('the app ends at %s', async (how) => {
  const editor = new Editor(fixture);
  await editor.begin('launch', spin);
  const pid = Number((await editor.prints('started')).output.split(' ')[1]);
  expect(isAlive(pid)).toBe(true);
  if (how === 'terminate') await editor.ask('terminate');
  else if (how === 'SIGKILL') editor.adapter.child.kill(how);
  else editor.adapter.child.stdin.end();
  await until(() => !isAlive(pid));
});

test.each([
  [{ mode: 'exec' }, 'mode must be debug, test, dev or auto'],
  [{ program: 'nowhere' }, 'nowhere does not exist'],
  [{ args: 7 }, 'args must be a list'],
  [{ args: 'a "b' }, 'args: a quote is not closed'],
  [{ program: 'file://host/a' }, 'is not a path on this machine'],
  [{ program: 'a\0' }, 'is not a path on this machine'],
  [{ sandbx: true }, 'did you mean sandbox?'],
  [{ 'read-only-sql': true }, 'did you mean readOnlySql?'],
  [{ sandbox: 'no' }, 'sandbox must be true or false'],
  [{ maxRows: -1 }, 'maxRows: Expected a whole number'],
  [{ watch: ['*.yml'] }, 'watch is not a setting of the mode debug'],
  [{ buildFlags: '-o x' }, 'buildFlags has -o, which is not one of the flags'],
])('a launch with %j is refused', async (configuration, message) => {
  await expect(new Editor(fixture).begin('launch', { program: '.', ...configuration })).rejects.toThrow(message);
});

test('a variable that an inner one hides is listed in parentheses, and cannot be mistaken for that one', async () => {
  const main = 'package main\n\nfunc main() {\n\tn := 1\n\tif n := n + 1; n > 0 {\n\t\tprintln(n)\n\t}\n}\n';
  const editor = new Editor(moduleWith('dap-shadowed', { 'main.go': main }));
  await editor.begin('launch', { program: '.' }, () => editor.breakAt('main.go', 'println'));
  await editor.stopped();
  const scope = await editor.scope('Locals');
  expect(valuesOf(await editor.open(scope))).toEqual({ '(n)': '1', n: '2' });
  await expect(editor.ask('setVariable', { ...scope, name: '(n)', value: '5' })).rejects.toThrow('cannot be set here');
});

test.each(['debug', 'test'])(
  'under %s, the app ends with an adapter that dies before it is configured',
  async (mode) => {
    const cwd = moduleWith('dap-orphan', {
      'main.go': 'package main\n\nimport "time"\n\nfunc main() { time.Sleep(time.Hour) }\n',
      'main_test.go': 'package main\n\nimport "testing"\n\nfunc TestMain(*testing.M) { main() }\n',
    });
    const editor = new Editor(cwd);
    await editor.ask('initialize', { adapterID: 'instructor' });
    await editor.ask('launch', { mode, program: '.' });
    const processes = await descendantsOf(editor.adapter.child.pid);
    expect(processes).not.toEqual([]);
    editor.adapter.child.kill('SIGKILL');
    await until(() => !processes.some(isAlive));
  },
);

test("Delve's ways to give a script, its arguments and its flags", async () => {
  const script = (name) =>
    `package main\n\nimport ("fmt"; "os")\n\nfunc main() { fmt.Printf("${name} %q\\n", os.Args[1:]) }\n`;
  const editor = new Editor(moduleWith('dap-scripts', { 'one.go': script('one'), 'two.go': script('two') }));
  await editor.begin('launch', { program: 'two.go', args: '-x "a b" #c', buildFlags: '-v -gcflags="-N -l"' });
  await editor.prints('two ["-x" "a b" "#c"]');
});

test('the sandbox covers a driver whose package is initialised after the debugger', async () => {
  const cwd = moduleWith('dap-late-driver', {
    'main.go': 'package main\n\nimport _ "example.com/m/late"\n\nfunc main() { println("ran") }\n',
    'late/late.go': `package late
import ("database/sql"; "database/sql/driver")
type none struct{ driver.Driver }
func init() { sql.Register("late", none{}) }`,
  });
  const editor = new Editor(cwd);
  await editor.begin('launch', { program: '.', sandbox: true });
  expect(await editor.take('exited')).toEqual({ exitCode: 0 });
});

test("a deep stack has each call once, and a view's parts have no expression", async () => {
  const main = `package main
import "container/list"
func down(n int, items *list.List) {
	if n > 0 { down(n-1, items) }
	println(items.Len())
}
func main() { items := list.New(); items.PushBack(7); down(200, items) }
`;
  const editor = new Editor(moduleWith('dap-deep', { 'main.go': main }));
  await editor.begin('launch', { program: '.' }, () => editor.breakAt('main.go', 'println'));
  const { frames } = await editor.stopped();
  expect(frames.map(({ name }) => name)).toEqual([...Array(201).fill('main.down'), 'main.main']);
  const { items } = await editor.open(await editor.scope('Locals', frames.at(-1).id));
  const [first] = Object.values(await editor.open(items));
  expect([first.value, first.evaluateName]).toEqual(['7', undefined]);
});

test('under test, a compile error is reported once, with its caret in place', async () => {
  const cwd = moduleWith('dap-broken-test', {
    'a.go': 'package a\n\nfunc F() int { return missing }\n',
    'a_test.go': 'package a\n',
  });
  const editor = new Editor(cwd);
  await expect(editor.begin('launch', { mode: 'test', program: '.' })).rejects.toThrow(
    `\n  func F() int { return missing }\n${' '.repeat(24)}^`,
  );
  expect(editor.printed.match(/undefined: missing/g)).toHaveLength(1);
});
