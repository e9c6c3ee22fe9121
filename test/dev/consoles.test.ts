import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '../mcp/support.ts';
import { instructor, shop } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';
import { copyOfApp, serve, until } from './support.ts';

const store = 'store/store.go';
const addField = (app, name) => app.edit(store, 'Limit int', `Limit int\n\t${name} int`);

async function open(args, app) {
  const screen = Screen.of(args, { ...app, columns: 140 });
  onTestFinished(() => screen.close());
  await screen.until(() => /^dev.*>$/.test(screen.lines.at(-1) ?? ''), 'the prompt');
  return screen;
}

const attach = (app, lines, args = []) =>
  instructor(['attach', '--dev', ...args, ...lines.flatMap((line) => ['-e', line])], app);

test('variables, stubs, traces and cookies last through a restart, and a note names what does not', async () => {
  const app = await copyOfApp('work');
  const screen = await open(['dev', '-q'], app);
  for (const line of [
    'n := 41',
    'c := make(chan int)',
    'twice := func(x int) int { return 2 * x }',
    ':stub Send = func(to string) string { return "stubbed" }',
    ':trace Version',
    ':request /login',
  ])
    await screen.enter(line);

  addField(app, 'A');
  expect(await app.get('/send')).toBe('stubbed'); // which was waiting as the new process started
  await screen.shows('note: kept: n, twice; lost: c');
  await screen.enter('twice(n) + s.Version()');
  await screen.shows(/#0 store.Store.Version\(\).*\n83\n/);
  await screen.enter(':request /cookie');
  await screen.endsWith('user=ada', 'dev>');

  await expect(app.get('/crash')).rejects.toThrow();
  await screen.endsWith('dev (not running)>');
  await screen.enter(':reload');
  await screen.shows('note: kept: twice; lost: n');
  expect(await app.get('/send')).toBe('stubbed');

  app.edit(store, 'return 1', 'return one');
  await screen.endsWith('dev (stale)>');
  await screen.type(keys.ctrl('d'));
  expect(await screen.exit).toBe(0);
  await expect(app.get()).rejects.toThrow('ECONNREFUSED');
});

test('the app does not serve without a stub whose function has been renamed', async () => {
  const app = await copyOfApp('lost-stub');
  const screen = await open(['dev', '-q'], app);
  await screen.enter(':stub Send');
  app.edit('main.go', 'store.Send', 'store.Mail');
  app.edit(store, 'func Send', 'func Mail');
  await screen.shows(/restarted without :stub Send.*the app is not running/s);
  await screen.endsWith('dev (not running)>');
  await screen.enter(':reload');
  expect(await app.get('/send')).toBe('sent to ada');
});

test('a save does not wait for a statement, and a restart interrupts one that goes on', async () => {
  const app = await copyOfApp('busy');
  const screen = await open(['dev', '-q'], app);
  await screen.enter('n := 7');
  await screen.type(`fmt.Println("be" + "gun"); for { time.Sleep(time.Millisecond) }${keys.enter}`);
  await screen.shows('begun');
  app.edit(store, 'return 1', 'return 2');
  expect(await app.get()).toBe('2');
  app.edit(store, 'Limit: 1', 'Limit: 2');
  expect(await app.get('/limit')).toBe('2');
  await screen.shows(/so the statement is interrupted.*kept: n/s);
});

test('each console has its own breakpoints, which last through an edit of their function', async () => {
  const app = await copyOfApp('breakpoints');
  const own = await open(['dev', '-q', '--break', 'Send'], app);
  app.edit(store, 'sent to ', 'mailed to ');
  const sent = app.get('/send');
  await own.shows(/patched store.Send.*Breakpoint 1 at store\/store.go/s);
  await own.enter('to = "grace"');
  await own.enter('continue');
  expect(await sent).toBe('mailed to grace');
  await own.enter(':delete 1');

  const joined = await open(['attach', '--dev'], app);
  await joined.enter(':break Send');
  addField(app, 'A');
  const again = app.get('/send');
  await joined.endsWith('dev (stopped)>');
  await own.enter('s.Limit');
  await own.endsWith('1', 'dev>');
  await joined.close(); // which lets the request go on
  expect(await again).toBe('mailed to ada');
});

test('any function can stop with no build, and one that the evaluator cannot reach is compiled', async () => {
  const app = await copyOfApp('stop-anywhere');
  const screen = await open(['dev', '-q'], app);
  const pid = await app.get('/pid');
  await screen.enter(':break store.go:16');
  app.edit(store, 'sent := "sent to " + to', '// by mail\n\tsent := "mailed to " + to');
  const sent = app.get('/send');
  await screen.shows('Breakpoint 1 at store/store.go:17');
  expect(await app.get('/pid')).toBe(pid); // the others are served
  await screen.enter('sent += "!"');
  await screen.enter('continue');
  expect(await sent).toBe('mailed to ada!');

  await screen.enter(':break main.go:28');
  await screen.shows(/restarted, since main.work must be compiled to stop.*Breakpoint 2 at main.go:28/s);
  await screen.enter('delete 2');
  await screen.enter('continue');
  const again = app.get('/send');
  await screen.shows(/Breakpoint 2 deleted.*Breakpoint 1 at store\/store.go:17/s);
  await screen.enter('continue');
  expect(await again).toBe('mailed to ada');
});

test('a console and an agent join with variables of their own, and last through restarts', async () => {
  const app = await copyOfApp('join');
  const agent = await connect(app.cwd, ['--dev']);
  expect(await agent.fails('1')).toContain('no development server of yours is running');
  const server = await serve(app);
  expect(await agent.evaluate('n := 1; s.Limit = 9')).toContain('it has no sandbox, so changes are real');
  expect(await app.get('/limit')).toBe('9');
  expect((await agent.call('overview')).text).toMatch(/mode is writable.*:request.*-H.*:replay.*s +\*store.Store/s);

  const screen = await open(['attach', '--dev'], app);
  await screen.enter('n := 2');
  await screen.enter(':trace Send');
  await agent.evaluate(':trace Send\n:stub Version');
  addField(app, 'A');
  expect(await agent.evaluate(':request /send\nn + s.A')).toMatch(/restarted.*kept: n.*#0 store.Send.*\n1($|\n)/s);
  await screen.shows('#0 store.Send');
  await screen.enter('n');
  await screen.endsWith('2', 'dev>');
  await screen.enter(':unstub Version');
  await screen.shows('another console has stubbed Version');

  app.edit(store, 'return sent', 'return snet');
  expect(await agent.fails('n')).toMatch(/undefined: snet.*nothing was run/s);
  app.edit(store, 'return snet', 'return sent');
  expect(await agent.fails(':request /crash')).toContain('the app exited with status 1');
  expect(await agent.evaluate('s.Limit')).toMatch(/restarted.*\n1($|\n)/s);

  // A stub goes with its console.
  expect(await app.get()).toBe('0');
  const pid = await app.get('/pid');
  await agent.call('reset');
  expect([await app.get(), await app.get('/pid')]).toEqual(['1', pid]);

  await server.stop();
  await screen.shows('the development server has stopped');
  await serve(app);
  expect(await agent.evaluate('s.Limit')).toContain('joined the development server');
});

test('a suspended console holds up one restart, and follows again when it is resumed', async () => {
  const app = await copyOfApp('suspended');
  const server = await serve(app);
  const screen = await open(['attach', '--dev'], app);
  await screen.enter(':stub Version');
  screen.process.kill('SIGSTOP');
  for (const limit of ['2', '3']) {
    app.edit(store, /Limit: \d/, `Limit: ${limit}`);
    expect(await app.get('/limit')).toBe(limit);
  }
  expect(server.printed.match(/does not answer/g)).toHaveLength(1);
  screen.process.kill('SIGCONT');
  await until(async () => (await app.get()) === '0');
  await screen.enter('s.Limit');
  await screen.shows(/\n3\n/);
});

test('a flag that the server cannot honour is refused, and only its user can reach its sockets', async () => {
  const app = await copyOfApp('refusals');
  await serve(app, ['--read-only']);
  const refusals = [
    [['attach', '--dev', '--sandbox', '-e', '1'], 'was not started with --sandbox'],
    [['attach', '--dev', '--max-rows', '3', '-e', '1'], 'was not started with --max-rows 3'],
    [['attach', '--dev', './other', '-e', '1'], 'say which development server'],
    [['mcp', '--dev', '--offline'], 'was not started with --offline'],
    [['mcp', '--dev', '--skip', 'Send'], 'cannot be used with'],
  ];
  for (const [args, message] of refusals)
    expect(await instructor(args, app)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  expect((await attach(app, ['s.Limit = 2'])).stderr).toMatch(/its consoles are read-only.*error: .*read-only/s);
  expect(statSync(`/tmp/instructor-dev-${process.getuid()}`).mode & 0o777).toBe(0o700);
});

test("the sandbox's copy of SQLite lasts through restarts, and the real file is never made", async () => {
  const fromShop = (name) => readFileSync(join(shop, name), 'utf8');
  const app = await copyOfApp('sandbox', {
    'go.mod': fromShop('go.mod').replace(/^module .*/m, 'module example.com/dev'),
    'go.sum': fromShop('go.sum'),
    'db.go': `package main

import (
	"database/sql"

	_ "modernc.org/sqlite"
)

var db, _ = sql.Open("sqlite", "real.db")
`,
  });
  const server = await serve(app, ['--sandbox', '--offline']);
  const written = await attach(app, [':sql create table notes (text text)', ":sql insert into notes values ('kept')"]);
  expect(written.stderr).toContain('its sandbox is on');
  addField(app, 'A');
  expect((await attach(app, [':sql select text from notes'], ['--sandbox'])).stdout).toContain('kept');
  await server.stop();
  expect(server.printed.match(/.*rolled back.*/g)).toEqual(['note: in SQLite real.db, the sandbox was rolled back']);
  expect(existsSync(join(app.cwd, 'real.db'))).toBe(false);
});

test('mcp --boot restarts for an edit that a patch could not reach', async () => {
  const app = await copyOfApp('mcp-boot');
  const { evaluate } = await connect(app.cwd, ['--boot'], app);
  expect(await evaluate(':request /new')).toContain('404');
  app.edit('main.go', '\treturn mux', '\tshow("/new", func(*http.Request) any { return "new" })\n\treturn mux');
  expect(await evaluate(':request /new')).toMatch(/main.routes ran at start-up, so the app is built again.*200 OK/s);
  app.write({ 'page.html': 'page 2' });
  expect(await evaluate(':request /page')).toContain('page 2');
});

test('under boot, an embedded file or an unused package does not block a live edit', async () => {
  const app = await copyOfApp('boot');
  const { stdout, stderr } = await instructor(['boot', '-q', '-f', '-'], {
    ...app,
    input: `edit := func(f, a, b string) { s, _ := os.ReadFile(f); os.WriteFile(f, []byte(strings.Replace(string(s), a, b, 1)), 0o644) }
edit("page.html", "1", "2")
os.Mkdir("testutil", 0o755)
os.WriteFile("testutil/t.go", []byte("package testutil"), 0o644)
edit("store/store.go", "return 1", "return 2")
edit("main.go", "mux := http", "_ = 0; mux := http")
:patch
s.Version()`,
  });
  expect(stdout).toBe('2');
  expect(stderr).toMatch(
    /main.routes ran at start-up.*:reload can\nnote: page.html is embedded, and the app has the old copy/,
  );
});
