// The host gets into a build by one route, wherever Go is and whatever the environment says.
import { existsSync, mkdirSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { directoryWith, evaluate, instructor, moduleWith, writeFiles } from '../support/command.ts';
import { madeOnce } from '../support/made-once.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { goSetting, watchedGo } from './support.ts';

withoutPlugins();

const program = (body, imports = '') => `package main\n\nimport "fmt"\n${imports}\nfunc main() {\n${body}\n}\n`;
const marked = program('\tn := 7\n\t//instructor:pry\n\tfmt.Println(n)');

function workspace(name) {
  return directoryWith(name, {
    'go.work': 'go 1.22\n\nuse (\n\t./app\n\t./lib\n)\n',
    'app/go.mod': 'module example.com/app\n\ngo 1.22\n',
    'app/main.go': program('\tfmt.Println(lib.Double(4))', 'import "example.com/lib"\n'),
    'lib/go.mod': 'module example.com/lib\n\ngo 1.22\n',
    'lib/lib.go': 'package lib\n\nfunc Double(n int) int {\n\t//instructor:pry\n\treturn 2 * n\n}\n',
  });
}

async function lastLine(cwd, args, env = {}) {
  const { stdout, stderr } = await instructor(args, { cwd, env });
  expect(stderr).not.toContain('error');
  return stdout.split('\n').at(-1);
}

describe('a Go in the module cache, where GOTOOLCHAIN leaves it', () => {
  let env = {};
  beforeAll(async () => {
    const place = 'golang.org/toolchain@v0.0.1-local';
    const parts = ['bin', 'lib', 'pkg', 'src', 'go.env', 'VERSION'].map((part) => join(goSetting('GOROOT'), part));
    const GOMODCACHE = await madeOnce('downloaded-go', [parts, goSetting('GOVERSION')], (directory) => {
      mkdirSync(join(directory, place), { recursive: true });
      return execa('cp', ['-RLp', ...parts.filter(existsSync), join(directory, place)]);
    });
    const root = join(GOMODCACHE, place);
    env = { GOMODCACHE, GOROOT: undefined, PATH: `${root}/bin${delimiter}${process.env.PATH}` };
    expect((await execa('go', ['env', 'GOROOT'], { env })).stdout).toBe(root);
  });

  test('stops at a mark in a sibling module of a workspace', async () => {
    expect(await lastLine(join(workspace('downloaded-workspace'), 'app'), ['run', '-e', 'n = 5'], env)).toBe('10');
  });

  test('stops in a file outside any module', async () => {
    const cwd = directoryWith('downloaded-loose', { 'm.go': marked });
    expect(await lastLine(cwd, ['run', 'm.go', '-e', 'n = 9'], env)).toBe('9');
  });

  test('opens a console and runs a snippet', async () => {
    const cwd = moduleWith('downloaded-console', { 'core/core.go': 'package core\n\nconst N = 3' });
    expect(await lastLine(cwd, ['-e', 'core.N'], env)).toBe('3');
    expect(await lastLine(cwd, ['go', 'core.N + 1'], env)).toBe('4');
  });
});

test("a program that imports init's copy of the host stops in a sibling module too", async () => {
  const cwd = join(workspace('copy-workspace'), 'app');
  await instructor(['init', '--yes'], { cwd });
  const imports = 'import "example.com/lib"\nimport "example.com/app/internal/instructor"\n';
  writeFiles(cwd, { 'main.go': program('\tinstructor.Pry()\n\tfmt.Println(lib.Double(4))', imports) });
  expect(await lastLine(cwd, ['run', '-e', 'continue', '-e', 'n = 6'])).toBe('12');
});

test('another Go on PATH builds the sidecar again', async () => {
  const cwd = moduleWith('other-go', { 'core/core.go': 'package core\n\nconst N = 1' });
  await evaluate(cwd, 'core.N');
  const other = watchedGo('another-go');
  await evaluate(cwd, 'core.N', [], { env: other.env });
  expect(other.calls()).toContain('build');
});

describe('an overlay in GOFLAGS', () => {
  const core = (n) => `package core\n\nconst N = ${n}\n\nfunc Overlaid() {}\n`;
  const cwd = moduleWith('user-overlay', {
    'core/core.go': 'package core\n\nconst N = 1\n',
    'core/hidden.go': 'package core\n\nbroken',
    'cmd/main.go': program('\tfmt.Println("on disk")'),
    '_other/core.go': core(2),
    '_other/added.go': 'package core\n\nvar Added = "added"\n',
    '_other/main.go': marked,
    '_other/overlay.json': JSON.stringify({
      Replace: {
        '../core/core.go': 'core.go',
        '../core/added.go': 'added.go',
        '../core/hidden.go': '',
        '../cmd/main.go': 'main.go',
      },
    }),
  });
  const [inside, env] = [join(cwd, '_other'), { GOFLAGS: '-overlay=overlay.json' }];

  test('applies to the console, which notices an edit to it', async () => {
    expect(await evaluate(inside, 'core.N\ncore.Added\ncore.Overlaid()', [], { env })).toBe('2\n"added"');
    expect(await evaluate(inside, ':source core.N', [], { env })).toContain('const N = 2');
    writeFiles(cwd, { '_other/core.go': core(3) });
    expect(await evaluate(inside, 'core.N', [], { env })).toBe('3');
  });

  test('applies to stops and snippets', async () => {
    expect(await evaluate(inside, 'n = 9', ['run', '../cmd'], { env })).toMatch(/=> 8 +fmt.Println\(n\).*\n9$/s);
    expect(await lastLine(inside, ['go', 'core.Added'], env)).toBe('added');
  });

  test('is named if it cannot be read', async () => {
    const { stderr } = await instructor(['-e', '1'], { cwd, env });
    expect(stderr).toMatch(/cannot read the overlay that GOFLAGS names: .*overlay.json/);
  });
});

test('a relative XDG_CACHE_HOME is ignored', async () => {
  const [cwd, HOME] = [directoryWith('xdg-relative'), directoryWith('xdg-home')];
  const env = { HOME, XDG_CACHE_HOME: 'cache', INSTRUCTOR_CACHE_DIR: undefined };
  expect((await instructor(['clean'], { cwd, env })).stderr).toContain(`from ${HOME}/`);
  expect(readdirSync(cwd)).toEqual([]);
});

test('a TMPDIR too long for a socket does not keep a program from stopping', async () => {
  const TMPDIR = directoryWith(`long-${'x'.repeat(120)}`);
  expect(await lastLine(moduleWith('long-tmpdir', { 'main.go': marked }), ['run', '-e', 'n = 9'], { TMPDIR })).toBe(
    '9',
  );
});
