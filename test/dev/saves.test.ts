// Each request here is sent right after a save, with no wait. So every test also shows that no answer is stale.
import { linkSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { directoryWith, instructor } from '../support/command.ts';
import { copyOfApp, serve, until } from './support.ts';

const store = 'store/store.go';

test('a save is patched if that is enough, and otherwise restarts the app, and one line says why', async () => {
  const app = await copyOfApp('kinds', { 'dev.env': 'GREETING=hello' });
  const server = await serve(app, ['--env-file', 'dev.env', '--watch', '*.txt']);
  const pid = await app.get('/pid');

  app.edit(store, 'return 1', 'return 2');
  expect([await app.get(), await app.get('/pid')]).toEqual(['2', pid]);
  expect(await server.prints('patched')).toBe('note: patched store.Store.Version (TIME)');

  const restarts = async (reason, path, answer) => {
    expect(await app.get(path)).toBe(answer);
    expect(await server.prints('restarted')).toMatch(
      new RegExp(`shutting down\nnote: restarted, since ${reason} \\(TIME\\)$`),
    );
  };
  app.edit(store, 'Limit: 1', 'Limit: 2');
  await restarts('store.New ran at start-up', '/limit', '2');
  app.edit('main.go', '\treturn mux', '\tshow("/new", func(*http.Request) any { return "new" })\n\treturn mux');
  await restarts('main.routes ran at start-up', '/new', 'new');
  app.edit(store, 'Limit int', 'Limit, Other int');
  await restarts('the type store.Store has changed', '/', '2');
  app.edit('main.go', 'tick 1', 'tick 2');
  await restarts('main.work was edited while it ran', '/tick', 'tick 2');
  app.write({ 'page.html': 'page 2' });
  await restarts('page.html is embedded', '/page', 'page 2');
  app.write({ 'dev.env': 'GREETING=goodbye' });
  await restarts('dev.env has changed', '/env', 'goodbye');
  app.write({ 'config.txt': 'config 2' });
  await restarts('config.txt has changed', '/config', 'config 2');
  app.edit('go.mod', 'go 1.22', 'go 1.22.0');
  await restarts('go.mod has changed', '/', '2');
});

test('a new package counts once it is imported, and ignored files and tests do not', async () => {
  const app = await copyOfApp('new-package');
  const server = await serve(app, ['--watch', '*.txt', '--ignore', 'logs', '--ignore', 'page.html']);
  const pid = await app.get('/pid');
  app.write({
    'a/b/extra.go': 'package b\n\nconst N = 5\n',
    'logs/today.txt': 'x',
    'page.html': 'page 2',
    'x_test.go': '',
  });
  app.edit(store, 'return 1', 'return 2');
  expect([await app.get(), await app.get('/page'), await app.get('/pid')]).toEqual(['2', 'page 1', pid]);

  app.edit(store, /package store\n(.*)return 2/s, 'package store\n\nimport "example.com/dev/a/b"\n$1return b.N');
  // Go itself refuses the empty test file, so until that is mended, saving it counts.
  expect(await server.prints('old code')).toContain('x_test.go:1:1');
  app.write({ 'x_test.go': 'package main' });
  expect(await app.get()).toBe('5');
  expect(await server.prints('restarted')).toContain('now imports example.com/dev/a/b');
  rmSync(join(app.cwd, 'a'), { recursive: true });
  app.write({ 'a/b/extra.go': 'package b\n\nconst N = 6\n' });
  expect(await app.get()).toBe('6');
  app.write({ 'a/b/extra.go': 'package b\n\nconst N = 7\n' });
  expect(await app.get()).toBe('7');
});

test('saves during a build, and a git checkout, end in the code that is on disk', async () => {
  const app = await copyOfApp('during-build');
  const git = (...args) =>
    execa('git', ['-c', 'user.name=a', '-c', 'user.email=a@example.com', ...args], { cwd: app.cwd });
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'first']]) await git(...args);
  await serve(app);
  for (let n = 2; n <= 8; n++) {
    app.edit(store, /Limit(, \w+)? int(.*)return \d+/s, `Limit, F${n}_${Date.now()} int$2return ${n}`);
    await new Promise((resolve) => setTimeout(resolve, n * 40));
  }
  expect(await app.get()).toBe('8');
  await git('checkout', '.');
  expect(await app.get()).toBe('1');
});

test('an error is shown with no build, and the old code answers', async () => {
  const app = await copyOfApp('errors', { 'dev.env': 'GREETING=hello' });
  const calls = join(app.cwd, 'go-calls');
  const tools = directoryWith('dev-errors-tools', {
    go: `#!/bin/sh\necho "$1" >> '${calls}'\nPATH=$(echo "$PATH" | cut -d: -f2-) exec go "$@"\n`,
  });
  await execa('chmod', ['+x', join(tools, 'go')]);
  const server = await serve(app, ['--env-file', 'dev.env'], { env: { PATH: `${tools}:${process.env.PATH}` } });
  const pid = await app.get('/pid');
  writeFileSync(calls, '');

  const fails = async (message) => {
    expect(await app.get()).toBe('1');
    expect(await server.prints('the app still runs the old code')).toMatch(message);
  };
  app.edit(store, 'return 1', 'return "two"');
  await fails(/^store\/store.go:\d+:\d+: error: cannot use "two"/);
  app.edit(store, 'return "two"', 'return 1');
  expect(await server.prints('again')).toBe('note: the source is again what the app runs (TIME)');
  // This package is right by itself, and breaks the one that imports it.
  app.edit(store, /Limit/g, 'Most');
  await fails(/^main.go:\d+:\d+: error: s.Limit undefined/);
  app.edit(store, /Most/g, 'Limit');
  app.write({ 'dev.env': 'GREETING="open' });
  await fails(/dev.env/);
  expect(readFileSync(calls, 'utf8')).not.toMatch(/build|list/);
  expect(await app.get('/pid')).toBe(pid);
});

test('after a crash or a failed start, requests wait for the next save, and nothing loops', async () => {
  const app = await copyOfApp('crash');
  app.edit(store, 'return 1', 'return one');
  const server = await serve(app, [], { ready: 'the app is not running' });
  app.edit(store, 'return one', 'return 1');
  await server.prints('started (');

  await expect(app.get('/crash')).rejects.toThrow();
  expect(await server.prints('the next save')).toMatch(
    /crashing\nerror: the app exited with status 1\nnote: the app is not running/,
  );
  const waiting = app.get();
  app.edit(store, 'return &Store{Limit: 1}', 'panic("no store")');
  expect(await server.prints('the next save')).toContain('(panic: no store) before it served');
  app.edit(store, /panic\("no store"\)(.*)return 1/s, 'return &Store{}$1return 2');
  expect(await waiting).toBe('2');
  expect(server.printed.match(/^panic: no store/gm)).toHaveLength(1);
});

test.each([
  ['an init function', 'func init() { println("stuck"); time.Sleep(time.Hour) }\n\nfunc main() {'],
  ['main', 'func main() {\n\tprintln("stuck")\n\ttime.Sleep(time.Hour)'],
])('a save ends a start that is stuck in %s', async (name, stuck) => {
  const app = await copyOfApp(`stuck-${name.length}`);
  app.edit('main.go', 'func main() {', stuck);
  const server = await serve(app, [], { ready: 'stuck' });
  app.edit('main.go', stuck, 'func main() {');
  await server.prints('restarted, since it was still starting');
  expect(await app.get()).toBe('1');
});

test('a build that lacks an embedded file is tried again when the file appears', async () => {
  const app = await copyOfApp('missing-embed');
  const server = await serve(app);
  app.edit('main.go', 'embed page.html', 'embed pages/new.html');
  expect(await server.prints('old code')).toContain('no matching files found');
  app.write({ 'pages/new.html': 'new page' });
  expect(await app.get('/page')).toBe('new page');
});

test('where no file event arrives, saves are found all the same', async () => {
  const app = await copyOfApp('no-events');
  // A write through another directory's link gives no event in the module.
  const link = join(directoryWith('dev-no-events-link'), 'store.go');
  linkSync(join(app.cwd, store), link);
  const server = await serve(app);
  const save = (from, to) => writeFileSync(link, readFileSync(link, 'utf8').replace(from, to));
  save('return 1', 'return 2');
  await server.prints('patched');
  save('return 2', 'return 3');
  expect(await app.get()).toBe('3');
});

test('a generator runs before the patch, once for each save, and its failure is an error', async () => {
  const name = '$(touch injected) `touch injected`.num';
  const app = await copyOfApp('generators', {
    [name]: '1',
    'generate.sh': `echo run >> runs
grep -q '^[0-9]' ./*injected*.num || { echo 'not a number'; exit 3; }
sed -e "s/return [0-9]* }/return $(cat ./*injected*.num) }/" store/store.go > store/new && mv store/new store/store.go
echo "Code generated at $$. DO NOT EDIT." > output.num`,
    '.instructorflags': `--generate '*.num=sh generate.sh'`,
  });
  const runs = () => readFileSync(join(app.cwd, 'runs'), 'utf8').split('\n').length - 1;
  const server = await serve(app);
  app.write({ runs: '' });
  app.write({ [name]: '2' });
  expect([await app.get(), runs()]).toEqual(['2', 1]);
  expect(await server.prints('patched')).toBe('note: ran sh generate.sh, and patched store.Store.Version (TIME)');

  app.write({ [name]: 'three' });
  expect([await app.get(), runs()]).toEqual(['2', 2]);
  expect(await server.prints('old code')).toMatch(/^error: sh generate.sh exited with status 3:\s+not a number\n/);
  app.write({ [name]: '3' });
  expect([await app.get(), runs()]).toEqual(['3', 3]);
  expect(() => readFileSync(join(app.cwd, 'injected'))).toThrow('ENOENT');

  await server.stop();
  app.write({ [name]: '4' }); // as a git pull might
  await serve(app);
  expect([await app.get(), runs()]).toEqual(['4', 4]);

  // boot passes over the flags that only dev has.
  expect(await instructor(['boot', '-e', 's.Version()'], app)).toMatchObject({ stdout: '4' });
});

test("a generator's unmarked output starts no loop, and a save while it runs is not lost", async () => {
  const app = await copyOfApp('generator-loop', { 'in.txt': 'a' });
  // The command is new to the cache, which would otherwise have it run at the start for an earlier test's files.
  const command = `cp in.txt config.txt; echo $$ > stamp.txt; touch began; while [ -e hold ]; do sleep 0.02; done; : ${process.pid}`;
  const server = await serve(app, ['--generate', `{in,stamp}.txt=${command}`, '--watch', 'config.txt']);
  app.write({ hold: '', 'in.txt': 'b' });
  await until(() => execa('test', ['-e', 'began'], { cwd: app.cwd, reject: false }).then(({ failed }) => !failed));
  app.write({ 'in.txt': 'c' });
  rmSync(join(app.cwd, 'hold'));
  expect(await app.get('/config')).toBe('c');
  expect(await server.prints('restarted')).toContain('stamp.txt changed each time');
});

test('a generator that does not exit gets a note, and the next save of its file ends it', async () => {
  const app = await copyOfApp('generator-stuck', { 'in.txt': 'a' });
  const command = 'grep -q stuck in.txt && sleep 1000; cp in.txt config.txt';
  const server = await serve(app, ['--generate', `in.txt=${command}`, '--watch', 'config.txt']);
  app.write({ 'in.txt': 'stuck' });
  await server.prints('is still running');
  app.write({ 'in.txt': 'b' });
  expect(await app.get('/config')).toBe('b');
});

test('an app that writes a watched file as it starts is not restarted for ever', async () => {
  const app = await copyOfApp('writes-watched');
  app.edit('main.go', 's := store.New()', '$&\n\t_ = os.WriteFile("state.json", []byte(time.Now().String()), 0o644)');
  const server = await serve(app, ['--watch', '*.json'], { ready: 'changed during each of 5 starts' });
  expect(server.printed).toContain('no file matches *.json yet');
  expect(await app.get('/pid')).toBe(await app.get('/pid'));
});

test('an app that is down is started by a save that changes nothing, or by a console that joins', async () => {
  const app = await copyOfApp('touched');
  const server = await serve(app);
  const crash = async () => {
    await expect(app.get('/crash')).rejects.toThrow();
    await server.prints('the app is not running');
  };
  await crash();
  utimesSync(join(app.cwd, store), new Date(), new Date());
  expect(await app.get()).toBe('1');
  await crash();
  expect(await instructor(['attach', '--dev', '-e', 's.Limit'], app)).toMatchObject({ stdout: '1', exitCode: 0 });
});

test.each([
  [['--generate', 'templ generate'], '--generate takes GLOB=COMMAND'],
  [['--watch', '!*.html'], 'is not a pattern for files'],
  [['--break', 'Send'], '--break needs a terminal'],
  [['./nowhere'], 'is not a package of this module'],
])('dev %j is refused', async (args, message) => {
  const { exitCode, stderr } = await instructor(['dev', ...args], await copyOfApp('usage'));
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining(message)]);
});

test('a generator that fails holds nothing up once no file matches its pattern', async () => {
  const app = await copyOfApp('generator-without-files');
  const server = await serve(app, ['--generate', '*.templ=echo broken; false']);
  const reload = () => instructor(['attach', '--dev', '-e', ':reload'], app);
  expect((await reload()).exitCode).toBe(0);
  app.write({ 'a.templ': '' });
  await server.prints('broken');
  rmSync(join(app.cwd, 'a.templ'));
  await server.prints('broken');
  expect((await reload()).exitCode).toBe(0);
});
