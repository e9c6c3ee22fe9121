import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test, vi } from 'vitest';
import { instructor, isAlive, moduleWith, repository, writeFiles } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { connect, revisions } from './support.ts';

withoutPlugins();

const lib = (version) => `// Package lib has accounts.
package lib

import (
	"fmt"
	"log"
	"os"
)

// An Account can log in.
type Account struct {
	Name     string
	Password string
	DSN      string
}

var Admin = &Account{"ada", "hunter2", "postgres://app:hunter2@db/shop"}

var APIKey = "hunter2"

// Version says which edit this is.
func Version() int { return ${version} }

func Noise(lines int) {
	for i := range lines {
		fmt.Printf(\`{"jsonrpc":"2.0","id":%d}\`+"\\n", i)
	}
	log.New(os.Stderr, "", 0).Print("\\x1b[31mred\\x1b[0m")
}
`;
const app = (name) => moduleWith(`mcp-${name}`, { 'lib/lib.go': lib(1) });
const shared = app('shared');

describe.each(Object.keys(revisions))('on revision %s', (revision) => {
  test('the tools evaluate, inspect, list and reset', async () => {
    const { client, call, evaluate, fails } = await connect(shared, [], { revision });
    expect(client.getNegotiatedProtocolVersion()).toBe(revision);
    const { tools } = await client.listTools();
    expect(tools.map(({ name }) => name)).toEqual(['evaluate', 'inspect', 'overview', 'sql', 'reset']);

    expect(await evaluate('n := lib.Version() + 5')).toBe('ok, with no value');
    expect(await evaluate('n * 7\r\nlib.Admin.Name')).toBe('42\n"ada"');
    expect(await fails('1\nlib.Admin.Nme\n3')).toBe(
      '1\ncode:2:1: error: *lib.Account has no field or method Nme\n  lib.Admin.Nme\n  ^^^^^^^^^^^^^\n  did you mean Name?',
    );
    expect((await call('overview')).text).toMatch(
      /mode is writable.*\n {2}n +int\n.*\n {2}lib +example.com\/m\/lib\n/s,
    );
    expect((await call('inspect', { name: 'lib.Admin' })).text).toMatch(/is a variable.*Fields\n {2}Name +string/s);
    expect((await call('inspect', { name: 'lib.Version' })).text).toMatch(/says which edit.*\{ return 1 \}/s);
    expect(await call('inspect', { name: 'lib.Nope' })).toMatchObject({ isError: true });
    expect(await call('reset')).toEqual({ text: 'note: started afresh: the variables are gone', isError: false });
    expect(await fails('n')).toContain('undefined: n');
  });

  test('the handshake does not wait for the build, and a call reports its progress', async () => {
    const cwd = app(`progress-${revision}`);
    // The build cannot end until the test lets it.
    writeFiles(cwd, {
      'lib/new.go': `package lib // ${Date.now()}, so that no earlier run has cached this build\n`,
      gate: '#!/bin/sh\nwhile [ ! -e open ] && [ -e gate ]; do sleep 0.05; done\nPATH=$(echo "$PATH" | cut -d: -f2-) exec go "$@"\n',
    });
    await execa('sh', ['-c', 'mkdir bin && cp gate bin/go && chmod +x bin/go'], { cwd });
    const { client, call } = await connect(cwd, [], { revision, env: { PATH: `${cwd}/bin:${process.env.PATH}` } });
    expect((await client.listTools()).tools).toHaveLength(5);
    const reports = [];
    const answer = call('evaluate', { code: 'lib.Version()' }, { onprogress: (report) => reports.push(report) });
    await vi.waitUntil(() => reports.length >= 2, { timeout: 20_000 });
    writeFiles(cwd, { open: '' });
    expect((await answer).text).toBe('1');
    expect(reports.slice(0, 2)).toMatchObject(
      [1, 2].map((progress) => ({ progress, message: expect.stringContaining('building') })),
    );
  });

  test('a cancelled call stops, and one that was waiting its turn never runs', async () => {
    const { call, evaluate } = await connect(shared, [], { revision });
    await evaluate('n := 1');
    const [running, waiting] = [new AbortController(), new AbortController()];
    const onprogress = () => [waiting, running].map((controller) => controller.abort());
    await Promise.allSettled([
      call('evaluate', { code: 'for {}\nn = 2' }, { signal: running.signal, onprogress }),
      call('evaluate', { code: 'n = 3' }, { signal: waiting.signal }),
    ]);
    expect(await evaluate('n')).toMatch(/^\[From a cancelled call\]\n.*interrupted.*\[This call\]\n1$/s);
  });
});

test('after an edit the next call runs the new code, and a broken edit runs nothing', async () => {
  const cwd = app('edits');
  const { evaluate, fails } = await connect(cwd);
  await evaluate('n := 6');
  writeFiles(cwd, { 'lib/lib.go': lib(7) });
  expect(await evaluate('n * lib.Version()')).toBe('note: patched lib.Version\n42');
  writeFiles(cwd, { 'lib/lib.go': lib('"eight"') });
  expect(await fails('n++')).toMatch(/lib\/lib.go:22:.*nothing was run, and the variables are kept/s);
  writeFiles(cwd, { 'lib/lib.go': lib(8) });
  expect(await evaluate('n * lib.Version()')).toBe('note: patched lib.Version\n48');
});

test('a reset keeps the variables if the build fails, and so does a failed start', async () => {
  const cwd = app('failed-start');
  const { call, evaluate, fails } = await connect(cwd);
  await evaluate('n := 6');
  const goMod = readFileSync(join(cwd, 'go.mod'), 'utf8');
  writeFiles(cwd, { 'go.mod': 'nonsense' });
  expect(await call('reset')).toMatchObject({ isError: true });
  writeFiles(cwd, { 'go.mod': goMod });
  expect(await evaluate('n')).toMatch(/6$/);
  writeFiles(cwd, { 'lib/lib.go': `${lib(1)}func init() { panic("oops") }\n` });
  expect(await fails('n')).toContain('oops');
  writeFiles(cwd, { 'lib/lib.go': lib(1) });
  expect(await evaluate('n')).toBe('note: reloaded; kept: n\n6');
});

test('an edited env file is noticed too', async () => {
  const cwd = app('env-edits');
  writeFiles(cwd, { 'dev.env': 'FLAVOUR=one' });
  const { evaluate } = await connect(cwd, ['--env-file', 'dev.env']);
  expect(await evaluate('os.Getenv("FLAVOUR")')).toMatch(/"one"$/);
  writeFiles(cwd, { 'dev.env': 'FLAVOUR=two' });
  expect(await evaluate('os.Getenv("FLAVOUR")')).toBe('note: reloaded\n"two"');
});

test('a statement times out, and a crash costs only the variables', async () => {
  const { evaluate, fails } = await connect(shared, ['--timeout', '200ms']);
  expect(await fails('for {}')).toContain('timed out after 200ms');
  expect(await fails('os.Exit(3)')).toContain('exited with status 3');
  expect(await evaluate('1')).toMatch(/started afresh.*\n1$/);
});

test('what the app prints is in the answer, which is bounded, and :more gives the rest', async () => {
  const { evaluate, fails } = await connect(shared);
  expect((await evaluate('lib.Noise(1)')).split('\n').sort()).toEqual(['red', '{"jsonrpc":"2.0","id":0}']);

  const pages = [await fails('lib.Noise(2000); nope')];
  expect(pages[0]).toMatch(/characters are left out here.*undefined: nope/s);
  while (pages.at(-1).includes('left out here')) pages.push(await evaluate(':more'));
  expect(Math.max(...pages.map((page) => page.length))).toBeLessThan(20_000);
  expect(new Set(pages.join('\n').match(/"id":\d+\}/g)).size).toBe(2000);

  expect(await evaluate('make([]int, 150)')).toContain(':more goes on');
  expect((await evaluate(':more')).match(/\b0\b/g)).toHaveLength(50);
  expect(await evaluate('lib.Noise(200000)')).toMatch(/Another \d+ were not kept.*"id":199999/s);
});

test.each([[[]], [['--read-only']]])('secrets are masked by name, with the flags %j', async (flags) => {
  const { call, evaluate } = await connect(shared, flags);
  expect(await evaluate('lib.Admin')).toBe(
    '&lib.Account{Name: "ada", Password: <secret>, DSN: "postgres://app:<secret>@db/shop"}',
  );
  const routes = [
    ...['lib.Admin.Password', 'lib.APIKey', 'lib.Admin.DSN', ':raw lib.Admin', ':json lib.Admin', ':table lib.Admin'],
    ...['fmt.Println(lib.Admin)', 'fmt.Printf("%+v", *lib.Admin)', 'string(json.Marshal(lib.Admin))'],
    ...['fmt.Println(lib.Admin.DSN)', 'println(lib.Admin.DSN)', 'errors.New(lib.Admin.DSN)', 'panic(lib.Admin.DSN)'],
  ];
  for (const code of routes) expect((await call('evaluate', { code })).text, code).toMatch(/^(?!.*hunter2).*secret/s);
});

test('no command reads or writes a file, starts an editor or ends the server', async () => {
  const { evaluate, fails } = await connect(shared);
  for (const code of [':save out.json 1', ':edit', ':load go.mod', ':watch 1', ':quit'])
    expect(await fails(code)).toContain('there is no command');
  expect(await fails('save out.json 1')).toContain('error');
  expect(existsSync(join(shared, 'out.json'))).toBe(false);
  expect(await evaluate(':help')).not.toMatch(/:save|:edit/);
});

test('--read-only outlasts a reset, and the annotations follow it', async () => {
  const writable = await (await connect(shared)).annotations();
  const changing = (all) => Object.keys(all).filter((name) => !all[name].readOnlyHint);
  expect(changing(writable)).toEqual(['evaluate', 'sql', 'reset']);

  const { call, annotations, fails } = await connect(shared, ['--read-only']);
  expect(changing(await annotations())).toEqual(['reset']);
  await call('reset');
  expect(await fails('lib.Admin.Name = "eve"')).toContain('read-only');
});

test('.instructorrc and --env-file apply, and the app ends with the client', async () => {
  const cwd = app('rc');
  writeFiles(cwd, { '.instructorrc': 'who := os.Getenv("WHO")\n', '.env': 'WHO=ada\n' });
  const { client, evaluate } = await connect(cwd, ['--env-file', '.env']);
  expect(await evaluate('who')).toBe('"ada"');
  const pid = Number(await evaluate('os.Getpid()'));
  await client.close();
  await vi.waitUntil(() => !isAlive(pid), { timeout: 10_000 });
});

test.each([
  [['--attach'], 'give either --attach SOCKET or --exec COMMAND'],
  [['--attach', 's', '--boot'], 'cannot be used with'],
  [['--skip', 'f'], 'need --boot'],
  [['--reason', 'r'], 'need --attach or --exec'],
])('mcp %j is a usage error', async (flags, message) => {
  const { stdout, stderr, exitCode } = await instructor(['mcp', ...flags], { cwd: shared });
  expect({ stdout, stderr, exitCode }).toEqual({ stdout: '', stderr: expect.stringContaining(message), exitCode: 2 });
});

test('the SDK is not in the bundle that every command loads', () => {
  expect(readFileSync(join(repository, 'dist/command.js'), 'utf8')).not.toContain('tools/list');
});
