import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { directoryWith, evaluate, moduleWith, writeFiles } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { session, watchedGo } from './support.ts';

withoutPlugins();

const constant = (name: string, value: number): string => `package ${name}\n\nconst N = ${value}\n`;

describe('a start', () => {
  const root = directoryWith('rebuilding', {
    'lib/go.mod': 'module example.com/lib\n\ngo 1.22\n',
    'lib/lib.go': constant('lib', 1),
    'app/go.mod':
      'module example.com/m\n\ngo 1.22\n\nrequire example.com/lib v0.0.0\n\nreplace example.com/lib => ../lib\n',
    'app/core/core.go': constant('core', 1),
    'app/_gen/gen.go': constant('gen', 1),
    'app/web/static/a.txt': 'one',
    'app/web/web.go': `package web

import (
	"embed"

	"example.com/lib"
	"example.com/m/_gen"
)

//go:embed static
var files embed.FS

const Sum = lib.N + gen.N`,
  });
  const app = join(root, 'app');
  const go = watchedGo('go-for-rebuilding');
  const start = (code: string): Promise<string> => evaluate(app, code, [], { env: go.env });
  const write = (files: Record<string, string>) => () => writeFiles(app, files);
  beforeAll(async () => {
    await start('1');
    go.calls();
  });

  test.each([
    ['no change', () => {}],
    ['a touch', () => utimesSync(join(app, 'core/core.go'), new Date(), new Date())],
    ['a file saved as it was', write({ 'core/core.go': constant('core', 1) })],
    ['a new test', write({ 'core/core_test.go': 'package core', 'core/testdata/a.go': '' })],
    ['a database written by the app', () => start('os.WriteFile("core/app.db", []byte("rows"), 0o600)')],
    ["an editor's files", write({ 'web/static/.a.txt.swp': '', 'core/.#core.go': '' })],
    ['a new module below', write({ 'docs/go.mod': 'module docs', 'docs/a.go': 'package docs' })],
  ])('does not call Go after %s', async (_name, change) => {
    await change();
    expect(await start('core.N')).toBe('1');
    expect(go.calls()).toEqual([]);
  });

  test.each([
    ['an edit of the same length', write({ 'core/core.go': constant('core', 2) }), 'core.N', '2'],
    ['a new package', write({ 'new/er/a.go': constant('newer', 3) }), 'newer.N', '3'],
    ['an edit to an embedded file', write({ 'web/static/a.txt': 'two' }), 'web.files.ReadFile("static/a.txt")', 'two'],
    ['a new embedded file', write({ 'web/static/b/c.txt': '' }), 'len(web.files.ReadDir("static"))', '2'],
    ['an edit to a replaced module', write({ '../lib/lib.go': constant('lib', 10) }), 'web.Sum', '11'],
    ['an edit to a package that ./... skips', write({ '_gen/gen.go': constant('gen', 5) }), 'web.Sum', '15'],
    ['a removed package', () => rmSync(join(app, 'new'), { recursive: true }), ':packages m/new\n0', /^0$/],
  ])('rebuilds after %s', async (_name, change, code, expected) => {
    change();
    expect(await start(code)).toMatch(expected);
    expect(go.calls()).toContain('build');
  });
});

test(':reload rebuilds after an edit, and says what became of the variables', async () => {
  const app = moduleWith('reload', { 'main.go': `${constant('main', 1)}\nfunc main() {}` });
  const save = (text: string): string => `err := os.WriteFile("main.go", []byte(${JSON.stringify(text)}), 0o600)`;
  const { stdout, stderr } = await session(app, [
    'kept := 5',
    ':reload',
    save('package main\n\nconst N = nope\n\nfunc main() {}'),
    ':reload',
    'kept + N',
    save(`${constant('main', 2)}\nfunc main() {}`),
    ':reload',
    'N',
  ]);
  expect(stdout).toBe('6\n2');
  expect(stderr).toMatch(
    /the variables are kept\n.*\nmain.go:3:11: error: undefined: nope\n.*reloaded; kept: err, kept/s,
  );
});

describe('after an edit inside a function', () => {
  const core = (body: string): Record<string, string> => ({
    'core/core.go': `package core\n\nfunc F() int {\n\t${body}\n}\n`,
  });
  const app = moduleWith('inside', { ...core('return 1'), 'other/other.go': constant('other', 7) });
  const go = watchedGo('go-for-insides');
  beforeAll(() => session(app, ['1'], [], go.env));

  test('the last build is repeated, with no packages listed', async () => {
    go.calls();
    writeFiles(app, core('return 2'));
    expect(await session(app, ['core.F()'], [], go.env)).toMatchObject({ stdout: '2', stderr: '' });
    expect(go.calls().filter((verb) => verb === 'build' || verb === 'list')).toEqual(['build']);
  });

  test('a package that no longer compiles is left out, and comes back when mended', async () => {
    writeFiles(app, core('return nope'));
    const broken = await session(app, ['other.N'], [], go.env);
    expect(broken.stdout).toBe('7');
    expect(broken.stderr).toMatch(/core\/core.go:4:9: .*undefined: nope/);
    writeFiles(app, core('return 3'));
    expect(await session(app, ['core.F()'], [], go.env)).toMatchObject({ stdout: '3', stderr: '' });
  });

  test(':reload keeps the variables when a package would be lost', async () => {
    const save = `err := os.WriteFile("core/core.go", []byte("package core\\nfunc F() int { return nope }"), 0o600)`;
    const { stdout, stderr } = await session(app, ['kept := core.F()', save, ':reload', 'kept + core.F()']);
    expect(stdout).toBe('6');
    expect(stderr).toMatch(/not reloaded, since that would have left out .\/core: undefined: nope/);
  });
});
