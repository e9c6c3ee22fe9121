// `npm run test:matrix`: each way in, on each toolchain, Node and platform. `-- -t go-1.22` runs one.
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect } from '../mcp/support.ts';
import { goSetting } from '../modules/support.ts';
import { oldLanguageCases } from '../same-app/old-language.ts';
import { original, useDatabases } from '../sql/support.ts';
import { bin, repository, writeFiles } from '../support/command.ts';
import { Screen } from '../support/screen.ts';
import { appFor, lines, saving } from './app.ts';
import { darwin, running } from './targets.ts';

const { pq } = useDatabases('matrix', ['postgres']);

const service = `package main

import (
	"fmt"
	"io"
	"os"
	"sync"

	"example.com/matrix/internal/instructor"
)

func main() {
	var mu sync.Mutex
	console := instructor.New()
	console.Expose("counts", map[string]int{"a": 1}, instructor.GuardedBy(&mu))
	_, err := console.Listen("socket", instructor.ListenOptions{Writable: true})
	fmt.Println(err)
	io.ReadAll(os.Stdin)
}
`;

describe.each(running.filter(({ isThere }) => isThere))('$name', (target) => {
  let app = null;
  let env = {};
  beforeAll(async () => {
    env = { ...(await target.env()), ...pq.env() };
    app = appFor(target.name, env);
    await pq.reset();
  });

  test('the console loads, changes and saves a record, and loads new code', async () => {
    const code = ['s := store.Open(); i := find(Item, 2); i.Name = "new"; s.Save(i)', 'store.First(2.5, 1)'];
    const { stdout, stderr } = await app.run(...lines(...code, 'type Row struct{ store.Item }', 'Row{*i}.Name'));
    expect({ stdout, stderr }).toEqual({ stdout: '2.5\n"new"', stderr: expect.not.stringMatching(/Go|patch|link/) });
    expect(await pq.contents()).toBe('1 one\n2 new');
    await pq.reset();
  });

  test('the prompt', async () => {
    const screen = new Screen([bin], app.options);
    onTestFinished(() => screen.close());
    await screen.endsWith('matrix>');
    await screen.enter('store.Double(21)');
    await screen.endsWith('42', 'matrix>');
  });

  test('boot, with a sandbox, a tree of calls and a live edit', async () => {
    const edit = saving('main.go', 'w, item.Name', 'w, item.Name, "!"');
    const code = ['items.Save(&store.Item{1, "tried"})', ':calls :request /', edit, ':patch', ':request /'];
    const { stdout, stderr } = await app.run('boot', '--sandbox', '--offline', '--echo-sql', ...lines(...code));
    expect(stdout, stderr).toMatch(/tried\n.*GetItem.*SELECT name.*tried!/s);
    expect(stderr).toMatch(/^sql: UPDATE items .* at store\/store.go:\d+$/m);
    expect(await pq.contents()).toBe(original);
  });

  test('requests are recorded, and every patch can be swapped in', async () => {
    const { stdout, stderr } = await app.run('boot', ...lines(':request POST / a=b', ':requests 1', ':routes'));
    expect(stdout, stderr).toMatch(/#1 POST \/\n200 .*1 query.*a=b.*Response.*one.*http.ServeMux/s);
    expect(stderr).not.toContain('patch');
  });

  test('a map can be read while the app writes it', async () => {
    const code = ['busy := busyMap()', 'sum := 0', 'for range 2000 { sum += busy[-1] }', 'busy', 'busy', 'sum'];
    const { stdout, stderr } = await app.run('boot', ...lines(...code));
    expect(stdout, stderr).toMatch(/-1: 7.*\n14000$/s);
  });

  test('run, debug and test', async () => {
    const ran = await app.run('run', '--break', 'store.go:35', ...lines('doubled = 9'), '--', 'once');
    expect(ran.stdout, ran.stderr).toMatch(/\n9$/);
    const debugged = await app.run('debug', ...lines('next', 'step', 'step', 'backtrace'), '--', 'once');
    expect(debugged.stdout, debugged.stderr).toMatch(/store.Double.*main.main.*\n8$/s);
    expect(await app.run('test', './store')).toMatchObject({ exitCode: 0, stderr: '' });
    const failing = { ...app.options, env: { ...app.options.env, FAIL: '1' }, reject: false, input: '' };
    const failed = await execa(bin, ['test', './store', '--on-failure', '-e', 'got * 100'], failing);
    expect(failed).toMatchObject({ exitCode: 1, stdout: expect.stringMatching(/^400$/m) });
  });

  test('a snippet', async () => {
    const { stdout, stderr } = await app.run('go', 'fmt.Println(store.Double(4), runtime.GOARCH)');
    expect(stdout, stderr).toBe(`8 ${target.architecture ?? goSetting('GOARCH')}`);
  });

  test('an agent, and the Node API', async () => {
    expect(await (await connect(app.cwd, [], { env, node: 'node' })).evaluate('store.Double(2)')).toBe('4');
    const script = `const { openConsole } = await import('${pathToFileURL(join(repository, 'dist/api.js'))}');
      const app = await openConsole({});
      console.log((await app.evaluate('store.Double(3)')).values, process.versions.node);
      await app.close();`;
    const { stdout } = await execa('node', ['--input-type=module', '-e', script], app.options);
    expect(stdout).toContain(`[ 6 ] ${/^node-(\d+)/.exec(target.name)?.[1] ?? ''}`);
  });

  test('init, a service that plain go builds, and attach', async () => {
    expect((await app.run('init', '--yes')).exitCode).toBe(0);
    writeFiles(app.cwd, { 'cmd/service/main.go': service });
    await execa('go', ['build', '-o', 'service', './cmd/service'], app.options);
    const running = execa('./service', app.options);
    onTestFinished(() => running.stdin.end());
    expect(String((await once(running.stdout, 'data'))[0])).toBe('<nil>\n');
    const { stdout, stderr } = await app.run('attach', 'socket', '--json', ...lines('counts["a"]++', 'counts'));
    expect(stdout, stderr).toBe('{"a":2}');
  });

  if (!target.name.startsWith('node-')) oldLanguageCases(target.name, () => env);
});

describe(darwin.name, () => {
  let app = null;
  beforeAll(async () => {
    app = appFor(darwin.name, await darwin.env());
  });

  test.each([
    [['-e', '1']],
    [['boot', '--sandbox', '--offline', '-e', '1']],
    [['run', '--break', 'store.Double']],
    [['debug']],
    [['go', 'store.Double(4)']],
    [['test', './store', '--on-failure']],
  ])('%j links, with every patch', async (args) => {
    const { stdout, stderr } = await app.run(...args);
    expect(stdout + stderr).toContain(darwin.magic);
    expect(stderr).not.toContain('note:');
  });

  test('what instructor build writes', async () => {
    await app.run('init', '--yes');
    writeFiles(app.cwd, { 'cmd/service/main.go': service });
    for (const args of [[], ['--service', './cmd/service'], ['--relay']]) {
      await app.run('build', '-o', 'built', ...args);
      expect((await execa('./built', { cwd: app.cwd, reject: false })).stderr).toContain(darwin.magic);
    }
  });
});
