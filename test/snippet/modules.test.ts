import { randomUUID } from 'node:crypto';
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { directoryWith, moduleWith, shop, writeFiles } from '../support/command.ts';
import { snippetsIn } from './support.ts';

const inModule = (name, files) => snippetsIn(moduleWith(`snippet-${name}`, files));
const constant = (pkg, name, value) => `package ${pkg}\n\nconst ${name} = ${JSON.stringify(value)}\n`;

describe('in a module', () => {
  const { run, printed, cwd } = inModule('names', {
    'go.mod':
      'module example.com/m/v2\n\ngo 1.16\n\nrequire example.com/lib v1.0.0\n\nreplace example.com/lib => ./lib\n',
    'internal/models/m.go': `${constant('models', 'User', 'user')}const Both = 1\n`,
    'billing/models/m.go': `${constant('models', 'Invoice', 'invoice')}const Both = 2\n`,
    'billing/internal/tax/t.go': constant('tax', 'Rate', 'tax'),
    'post/internal/zones/z.go': constant('zones', 'Near', 'zone'),
    'go-money/m.go': constant('money', 'Unit', 'cent'),
    'path/p.go': constant('path', 'Base', 'ours'),
    'broken/b.go': 'package broken\n\nvar X int = "a"\n',
    'tagged/t.go': `//go:build extra\n\n${constant('tagged', 'On', 'tagged')}`,
    'lib/go.mod': 'module example.com/lib\n',
    'lib/errors/e.go': constant('errors', 'Wrap', 'wrapped'),
  });
  const filesBefore = readdirSync(cwd, { recursive: true });

  test.each([
    ['tax.Rate, zones.Near, money.Unit', ['tax', 'zone', 'cent']],
    ['models.User, models.Invoice', ['user', 'invoice']],
    ['import "example.com/m/v2/billing/models"; models.Both', ['2']],
    ['path.Base', ['ours']],
    ['path.Ext("a.b")', ['.b']],
    ['errors.Wrap, errors.New("new")', ['wrapped', 'new']],
    ['func id[T any](x T) T { return x }; for i := range 1 { p id(i) }', ['0']],
  ])('%s', async (code, lines) => expect(await printed(code)).toEqual(lines));

  test('two of its packages that both fit are listed', async () => {
    expect((await run('models.Both')).stderr).toContain(
      'snippet:1:1: error: models could be example.com/m/v2/billing/models or example.com/m/v2/internal/models',
    );
  });

  test('an error in one of its packages points there', async () => {
    expect((await run('broken.X')).stderr).toMatch(/^broken\/b\.go:3:13: error: cannot use "a"/);
  });

  test('-C chooses where the program runs, and --tags what is built', async () => {
    expect(await printed(['-C', 'post', '--tags', 'extra', 'd, e := os.Getwd(); d, tagged.On'])).toEqual([
      join(cwd, 'post'),
      'tagged',
    ]);
  });

  test('a program that only go build can make reaches internal too', async () => {
    const code =
      '//go:debug panicnil=1\npackage main\nfunc main() { defer func() { p tax.Rate, recover() }(); panic(nil) }';
    expect(await printed(code)).toEqual(['tax', '<nil>']);
  });

  test('GOFLAGS is obeyed, but for coverage, which a snippet has no use for', async () => {
    expect(await printed('tagged.On', { env: { GOFLAGS: '-tags=extra -cover' } })).toEqual(['tagged']);
  });

  test('no file is left behind', () => expect(readdirSync(cwd, { recursive: true })).toEqual(filesBefore));
});

test("the shop's dependencies are inferred", async () => {
  const { printed } = snippetsIn(shop);
  expect(await printed('decimal.New(15, -1), uuid.Nil.Version()')).toEqual(['1.5', 'VERSION_0']);
});

describe('the cache', () => {
  test('a repeated snippet runs no Go, and a new one with known imports no go command', async () => {
    const go = (await execa('sh', ['-c', 'command -v go'])).stdout;
    const bin = directoryWith('snippet-spy', { go: `#!/bin/sh\necho "$1" >> "$0.log"\nexec '${go}' "$@"\n` });
    chmodSync(join(bin, 'go'), 0o755);
    const options = { env: { PATH: `${bin}:${process.env.PATH}` } };
    const { printed } = inModule('repeat', { 'a/a.go': constant('a', 'A', randomUUID()) });
    const code = 'name, e := os.Executable(); info, e := os.Stat(name); len(a.A), info.Sys().(*syscall.Stat_t).Ino';

    const first = await printed(code, options);
    expect(readFileSync(join(bin, 'go.log'), 'utf8')).toContain('list');
    writeFileSync(join(bin, 'go.log'), '');
    expect(await printed(code, options)).toEqual(first);
    expect(await printed('len(a.A) + 1', options)).toEqual(['37']);
    expect(readFileSync(join(bin, 'go.log'), 'utf8')).toBe('');
  });

  test('edits are noticed: to a package, what it embeds, a linked file and a package that no listing has', async () => {
    const { printed, cwd } = inModule('edits', {
      'a/a.go': 'package a\n\nimport _ "embed"\n\n//go:embed a.txt\nvar Text string\n',
      'a/a.txt': 'old',
      'a/more.go': constant('a', 'A', 'old'),
      '_linked.go': constant('main', 'linked', 'old'),
      'testdata/b/b.go': constant('b', 'B', 'old'),
    });
    const args = ['-i', '_linked.go', 'import "example.com/m/testdata/b"; a.A, a.Text, linked, b.B'];
    const edits = [
      { 'a/more.go': constant('a', 'A', 'new') },
      { 'a/a.txt': 'new' },
      { '_linked.go': constant('main', 'linked', 'new') },
      { 'testdata/b/b.go': constant('b', 'B', 'new') },
    ];
    const expected = edits.map(() => 'old');
    expect(await printed(args)).toEqual(expected);
    for (const [n, edit] of edits.entries()) {
      writeFiles(cwd, edit);
      expect(await printed(args)).toEqual(expected.fill('new', n, n + 1));
    }
  });

  test('a new package and a new requirement are found without -r, which lists them again', async () => {
    const { run, printed, cwd } = inModule('stale', {
      'lib/go.mod': 'module example.com/strcase\n',
      'lib/s.go': constant('strcase', 'Snake', 'a_b'),
    });
    expect((await run('fresh.New, strcase.Snake')).stderr).toMatch(/undefined: fresh[\s\S]*undefined: strcase/);
    writeFiles(cwd, { 'fresh/f.go': constant('fresh', 'New', 'new') });
    expect(await printed('fresh.New')).toEqual(['new']);
    await execa('go', ['mod', 'edit', '-require=example.com/strcase@v1.0.0', '-replace=example.com/strcase=./lib'], {
      cwd,
    });
    expect(await printed('fresh.New, strcase.Snake')).toEqual(['new', 'a_b']);
    expect(await run('-r')).toMatchObject({
      exitCode: 0,
      stdout: '',
      stderr: expect.stringMatching(/^Listed \d+ packages\.$/),
    });
  });

  test("archives that have gone from Go's cache are asked for again", async () => {
    const cache = directoryWith('snippet-own-cache');
    const options = { env: { INSTRUCTOR_CACHE_DIR: cache } };
    const { printed } = inModule('trimmed', {});
    expect(await printed('1', options)).toEqual(['1']);
    const builds = readdirSync(join(cache, 'builds')).map((name) => join(cache, 'builds', name));
    for (const file of builds.filter((file) => file.includes('snippet-archives-'))) {
      writeFileSync(file, readFileSync(file, 'utf8').replaceAll('-d"', '-gone"'));
    }
    expect(await printed('tabwriter.Debug', options)).toEqual(['32']);
    rmSync(cache, { recursive: true });
  });
});
