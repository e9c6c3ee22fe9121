// The mode dev, and attach.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyOfApp, descendantsOf, serve, until } from '../dev/support.ts';
import { instructor, isAlive } from '../support/command.ts';
import { Editor, valuesOf } from './support.ts';

const store = 'store/store.go';
const login = { Cookie: 'app=0123456789abcdef-ada' };

/** The tests take turns at one copy, so that they share its first build. */
async function launch(configuration = {}, configure = async () => {}) {
  const app = await copyOfApp('dap', {}, 'requests');
  const editor = new Editor(app.cwd);
  await editor.begin('launch', { mode: 'dev', env: app.env, ...configuration }, () => configure(editor));
  return { app, editor };
}

test('one request stops while others are served, and a breakpoint lasts through an edit and a restart', async () => {
  const { app, editor } = await launch({}, (opened) => opened.breakAt(store, 'tx.Exec('));
  const addNote = () => app.send('/my/notes', { method: 'POST', headers: login, body: '{"body": "hi"}' });
  expect(await editor.enter('s.store.UserOf("0123456789abcdef-ada")')).toBe('"ada"');

  let answer = addNote();
  expect(await editor.stopped()).toMatchObject({ reason: 'breakpoint', allThreadsStopped: false });
  expect(editor.stop.frames.slice(0, 3).map(({ name }) => name)).toEqual([
    'store.insertNote',
    'store.(*Store).AddNote',
    'main.(*server).addNote',
  ]);
  expect((await editor.ask('threads')).threads).toContainEqual({
    id: editor.stop.threadId,
    name: expect.stringContaining('store.insertNote'),
  });
  expect(valuesOf(await editor.open(await editor.scope('Locals')))).toMatchObject({ owner: '"ada"', body: '"hi"' });
  await expect(editor.evaluate('owner', 'hover', editor.stop.frames[1].id)).rejects.toThrow(
    'this frame has no variables',
  );
  expect(await app.get('/echo')).toContain('GET /echo');

  editor.edit(
    store,
    '\t_, err := tx.Exec("INSERT INTO notes (owner, bodie)',
    '\tbody += "!"\n\t_, err := tx.Exec("INSERT INTO notes (owner, body)',
  );
  expect((await editor.take('breakpoint')).breakpoint).toMatchObject({
    verified: true,
    line: editor.lineOf(store, 'tx.Exec('),
  });
  await editor.resume();
  expect((await answer).text).toBe('something went wrong'); // that call had begun before the edit
  await editor.prints('request #1, POST /my/notes: 500');

  await editor.enter(':request #1');
  await editor.stopped();
  expect(await editor.value('body')).toBe('"hi!"');
  expect(await editor.step('next')).toBe('return err');
  editor.edit(store, 'type Store struct {', '// Store has grown.\ntype Store struct {\n\tmore int');
  editor.edit(store, '&Store{db}', '&Store{db: db}');
  await editor.take('continued');

  answer = addNote();
  expect((await editor.stopped()).line).toContain('tx.Exec(');
  await editor.resume();
  expect((await answer).text).toBe('saved hi');
});

test('a pause stops the next call, a step goes into any function, and a log message misses no request', async () => {
  const { app, editor } = await launch();
  await editor.ask('pause', { threadId: 1 });
  await editor.prints('the app pauses when');
  let answer = app.get('/echo');
  expect(await editor.stopped()).toMatchObject({
    reason: 'pause',
    line: expect.stringContaining('return http.HandlerFunc(func'),
  });

  await editor.breakAt(
    'main.go',
    { at: 'io.ReadAll(r.Body)', logMessage: 'for {r.URL.RawQuery}' },
    's.store.UserOf(cookie',
  );
  await Promise.all(['a', 'b', 'c'].map((query) => app.get(`/echo?${query}`)));
  await Promise.all(['a', 'b', 'c'].map((query) => editor.prints(`for ${query}\n`)));
  await editor.resume();
  expect(await answer).toContain('GET /echo');

  answer = app.send('/my/me', { headers: login });
  await editor.stopped();
  expect(await editor.step('stepIn')).toContain('func (s *Store) UserOf');
  expect(await editor.step('stepOut')).toContain('s.store.UserOf(cookie');
  await editor.resume();
  await answer;
});

test('the console and breakpoints work while a step waits', async () => {
  const { app, editor } = await launch({}, (opened) => opened.breakAt('main.go', 'io.ReadAll(r.Body)'));
  const sent = request({ host: '127.0.0.1', port: app.port, path: '/echo', method: 'POST', agent: false });
  const answered = once(sent, 'response');
  sent.write('the start');
  await editor.stopped();
  await editor.ask('next', editor.stop);
  expect([await editor.enter('1 + 1'), await editor.breakAt('main.go')]).toEqual(['2', []]);
  sent.end();
  expect((await editor.stopped()).line).toContain('fmt.Fprintf(w');
  await editor.resume();
  (await answered)[0].resume();
});

test("a request's panic stops once, with variables if its function could stop", async () => {
  const { app, editor } = await launch();
  let answer = app.get('/panic');
  expect(await editor.stopped()).toMatchObject({ reason: 'exception', line: 'return total / among' });
  expect(Object.values(valuesOf(await editor.open(await editor.scope('Panic'))))).toEqual([
    'error("runtime error: integer divide by zero")',
  ]);
  await editor.ask('next', editor.stop);
  expect(await answer).toBe('sorry');

  await editor.breakAt('main.go', { at: 'return total / among', condition: 'false' });
  answer = app.get('/panic');
  await editor.stopped();
  expect(await editor.value('among')).toBe('0');
  await editor.resume();
  expect(await answer).toBe('sorry');

  answer = app.get('/panic?unrecovered').catch(({ code }) => code);
  await editor.stopped();
  await editor.resume();
  expect(await answer).toBe('ECONNRESET');

  await editor.ask('setExceptionBreakpoints', { filters: ['failure'] });
  expect(await app.get('/panic')).toBe('sorry');
});

test('a server whose app does not compile waits for a save, and its breakpoints wait too', async () => {
  const app = await copyOfApp('dap-broken');
  const editor = new Editor(app.cwd);
  editor.edit(store, 'return 1', 'return one');
  const [waiting] = await editor.begin('launch', { mode: 'dev', env: app.env }, () =>
    editor.breakAt(store, 'return one'),
  );
  expect(waiting).toMatchObject({ verified: false, message: 'the app is not running' });
  expect(await editor.prints('undefined: one')).toMatchObject({
    source: { path: join(app.cwd, store) },
    line: waiting.line,
  });
  editor.edit(store, 'return one', 'return 1');
  expect((await editor.take('breakpoint')).breakpoint.verified).toBe(true);
  await editor.enter('s.Version()');
  expect((await editor.stopped()).line).toContain('return 1');
});

test('attach joins a server with its rules, and leaves it running', async () => {
  const app = await copyOfApp('dap-attach');
  await expect(new Editor(app.cwd).begin('attach', {})).rejects.toThrow('no development server of yours is running');
  const server = await serve(app);
  await expect(new Editor(app.cwd).begin('attach', { sandbox: true })).rejects.toThrow(
    'was not started with --sandbox',
  );

  const editor = new Editor(app.cwd);
  await editor.begin('attach', {}, () => editor.breakAt(store, 'return 1'));
  const answer = app.get('/');
  await editor.stopped();
  await editor.ask('terminate');
  expect(await answer).toBe(await app.get('/'));

  const second = new Editor(app.cwd);
  await second.begin('attach', {});
  await server.stop();
  await second.take('terminated');
});

test.each(['end of input', 'SIGKILL'])('at %s the app ends, and what it wrote in the sandbox is gone', async (how) => {
  const app = await copyOfApp('dap', {}, 'requests');
  const file = join(app.cwd, 'notes.db');
  const env = { ...app.env, DATABASE: file };
  expect((await instructor(['boot', '.', '-e', '1'], { ...app, env })).exitCode).toBe(0);
  const before = readFileSync(file);

  const editor = new Editor(app.cwd);
  await editor.begin('launch', { mode: 'dev', env, sandbox: true });
  await editor.enter(":sql insert into notes values ('a', 'b')");
  expect(await editor.enter(':changes')).toContain('notes');
  const processes = await descendantsOf(editor.adapter.child.pid);
  if (how === 'SIGKILL') editor.adapter.child.kill(how);
  else editor.adapter.child.stdin.end();
  await until(() => !processes.some(isAlive));
  expect(readFileSync(file)).toEqual(before);
});

test('a breakpoint in a generic function restarts the app with that function compiled to stop, also beside another', async () => {
  const first =
    'package store\n\nfunc first[T any](all []T) T {\n\treturn all[0]\n}\n\nfunc Other() int {\n\treturn 2\n}\n';
  const app = await copyOfApp('dap-generic', { 'store/first.go': first });
  app.edit(store, 'return 1', 'return first([]int{1})');
  const editor = new Editor(app.cwd);
  const set = await editor.begin('launch', { mode: 'dev', env: app.env }, () =>
    editor.breakAt('store/first.go', 'all[0]', 'return 2'),
  );
  expect(set).toMatchObject([{ verified: true }, { verified: true }]);
  await editor.prints('must be compiled to stop');
  const answer = app.get('/');
  await editor.stopped();
  expect(await editor.value('all')).toBe('len 1 []int{1}');
  await editor.resume();
  await answer;
});
