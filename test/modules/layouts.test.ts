import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { directoryWith, evaluate, fixtureApp, moduleWith } from '../support/command.ts';
import { contentsOf, goSetting, hasCgo, session } from './support.ts';

const goMod = (path: string, rest = '', version = '1.22'): string => `module ${path}\n\ngo ${version}\n${rest}\n`;

describe('a workspace', () => {
  const root = directoryWith('workspace', {
    'go.work': 'go 1.22\n\nuse (\n\t./app\n\t./_lib\n)\n',
    'app/go.mod': goMod('example.com/app'),
    'app/app.go': 'package app\n\nimport "example.com/lib"\n\nfunc total() int { return lib.Base + 1 }',
    '_lib/go.mod': goMod('example.com/lib'),
    '_lib/lib.go': 'package lib\n\nconst Base = 10',
    '_lib/internal/deep/deep.go': 'package deep\n\nvar hidden = 100',
  });

  test.each(['.', 'app'])('has all its modules, from %s', async (place) => {
    expect(await evaluate(join(root, place), 'app.total() + deep.hidden')).toBe('111');
  });
});

test('a vendored module opens with no network, under go 1.16', async () => {
  const app = directoryWith('vendored', {
    'go.mod': goMod('example.com/m', 'require example.com/dep v1.0.0', '1.16'),
    'vendor/modules.txt': '# example.com/dep v1.0.0\n## explicit\nexample.com/dep\n',
    'vendor/example.com/dep/dep.go': 'package dep\n\n// Answer is known.\nfunc Answer() int { return 42 }',
    'app.go':
      'package app\n\nimport "example.com/dep"\n\ntype T struct{}\n\nfunc (T) ask() int { return dep.Answer() }',
  });
  const { stdout, stderr } = await session(app, ['app.T{}.ask() + dep.Answer()', ':doc dep.Answer'], [], {
    GOPROXY: 'off',
  });
  expect(stderr).toBe('');
  expect(stdout).toBe('84\nfunc Answer() int\n  Answer is known.');
});

describe('a module under go 1.19', () => {
  const app = directoryWith('old go/_checkout', {
    'go.mod': goMod('example.com/m/v3', '', '1.19'),
    'loop/loop.go': `package loop

func Captured() int {
	var first func() int
	for i := 0; i < 3; i++ {
		if first == nil {
			first = func() int { return i }
		}
	}
	return first()
}`,
    'loop/sub/notes.txt': '',
  });

  test('keeps its own loop variables, in a read-only checkout', async () => {
    await execa('chmod', ['-R', 'a-w', app]);
    onTestFinished(async () => void (await execa('chmod', ['-R', 'u+w', app])));
    const before = contentsOf(app);
    expect(await evaluate(app, 'loop.Captured()')).toBe('3');
    expect(contentsOf(app)).toEqual(before);
  });

  test('opens from a subdirectory, which stays the working directory', async () => {
    expect(await evaluate(join(app, 'loop/sub'), 'loop.Captured(); filepath.Base(os.Getwd())')).toBe('3\n"sub"');
  });

  test('opens through a link', async () => {
    const link = join(directoryWith('links'), 'app');
    symlinkSync(app, link);
    expect(await evaluate(link, 'loop.Captured()', ['--only', join(link, 'loop')], { env: { PWD: link } })).toBe('3');
  });

  test('opens with a Go that lives in the module cache, as a downloaded one does', async () => {
    const GOMODCACHE = directoryWith('module-cache-with-go');
    const GOROOT = join(GOMODCACHE, 'toolchain');
    symlinkSync(goSetting('GOROOT'), GOROOT);
    expect(await evaluate(app, 'loop.Captured()', [], { env: { GOMODCACHE, GOROOT } })).toBe('3');
  });
});

describe('build tags', () => {
  const app = moduleWith('tags', {
    'plan/free.go': '//go:build !pro\n\npackage plan\n\nconst Name = "free"',
    'plan/pro.go': '//go:build pro\n\npackage plan\n\n// Name is paid for.\nconst Name = "pro"',
    'plan/plan9.go': '//go:build plan9\n\npackage plan\n\nconst Name = "elsewhere"',
    'extra/extra.go': '//go:build pro\n\npackage extra\n\nconst On = true',
  });

  test('are off by default, and GOOS does not apply', async () => {
    expect(await session(app, ['plan.Name'], [], { GOOS: 'plan9' })).toMatchObject({ stdout: '"free"', stderr: '' });
  });

  test('come from --tags', async () => {
    expect(await evaluate(app, 'extra.On\n:doc plan.Name', ['--tags', 'pro'])).toMatch(
      /^true\n.*\n {2}Name is paid for/,
    );
  });

  test('come from GOFLAGS, whose -cover is ignored', async () => {
    expect(await evaluate(app, 'plan.Name', [], { env: { GOFLAGS: '-tags=pro -cover' } })).toBe('"pro"');
  });
});

describe('files other than Go', () => {
  const app = moduleWith('foreign', {
    'native/twice.c': 'int twice(int n) { return 2 * n; }',
    'native/native.go': `package native

// #define LIMIT 7
// #define MASK 0xFFFFFFFFFFFFFFFFULL
// typedef struct { int x; } point;
// int twice(int n);
import "C"

import "os"

const Limit, Mask = C.LIMIT, C.MASK

type Point C.point

func (p *Point) left() int { return int(p.x) }
func twice(n int) int      { return int(C.twice(C.int(n))) }

//export Exported
func Exported() C.int { return 1 }

func init() {
	if os.Getenv("NATIVE_FAILS") != "" {
		os.Exit(4)
	}
}`,
    'cmd/tool/local.h': '#define ANSWER 42',
    'cmd/tool/main.go':
      '\ufeffpackage main\n\n// #include "local.h"\nimport "C"\n\nconst answer = C.ANSWER\n\nfunc main() {}',
    'fast/fast.go': 'package fast\n\nfunc add(a, b int64) int64\n\nfunc onlyElsewhere()',
    'fast/add_amd64.s': 'TEXT ·add(SB),4,$0-24\n\tMOVQ a+0(FP), AX\n\tADDQ b+8(FP), AX\n\tMOVQ AX, ret+16(FP)\n\tRET\n',
    'fast/add_arm64.s':
      'TEXT ·add(SB),4,$0-24\n\tMOVD a+0(FP), R0\n\tMOVD b+8(FP), R1\n\tADD R1, R0\n\tMOVD R0, ret+16(FP)\n\tRET\n',
    'assets/motd.txt': 'hello',
    'assets/assets.go': 'package assets\n\nimport _ "embed"\n\n//go:embed motd.txt\nvar motd string',
  });

  test('go:embed', async () => expect(await evaluate(app, 'assets.motd')).toBe('"hello"'));

  test('assembly, less a function that has no body on this machine', async () => {
    const { stdout, stderr } = await session(app, ['fast.add(1, 2)']);
    expect(stdout).toBe('3');
    expect(stderr).toContain('note: left out fast.onlyElsewhere');
  });

  test.runIf(hasCgo)('cgo, less a constant that overflows an int', async () => {
    const { stdout, stderr } = await session(app, ['native.twice(native.Limit)', 'new(native.Point).left()']);
    expect(stdout).toBe('14\n0');
    expect(stderr).toContain('note: left out native.Mask');
  });

  test.runIf(hasCgo)('a main package with cgo and a byte order mark', async () => {
    expect(await evaluate(app, 'answer', ['./cmd/tool', '--only', './assets'])).toBe('42');
  });

  test.runIf(hasCgo)('an init in a cgo file is named when it exits', async () => {
    const { stderr } = await session(app, ['1'], [], { NATIVE_FAILS: '1' });
    expect(stderr).toContain('--without example.com/m/native');
  });
});

test('a directory with no go.mod has the standard library', async () => {
  const directory = directoryWith('no-module');
  expect(await evaluate(directory, 'strings.ToUpper("a")\n:doc strings.ToUpper')).toMatch(/^"A"\nfunc ToUpper/);
  expect(Object.keys(contentsOf(directory))).toEqual(['.']);
});

test('a module with no packages yet opens', async () => {
  expect(await session(moduleWith('no-packages', {}), ['1 + 1'])).toMatchObject({ stdout: '2', stderr: '' });
});

test('a module in the module cache is refused', async () => {
  const GOMODCACHE = directoryWith('module-cache', { 'm@v1.0.0/go.mod': goMod('example.com/m') });
  const { stderr } = await session(join(GOMODCACHE, 'm@v1.0.0'), ['1'], [], { GOMODCACHE });
  expect(stderr).toContain('example.com/m is in the module cache');
});

test("a sidecar has the module's packages beside what it registers", async () => {
  const listing = await evaluate(fixtureApp, ':packages example.com/app\n:finders');
  expect(listing).toMatch(/example.com\/app\/models\n.*Finders\n.*Exposed\n/s);
  expect(listing).not.toContain('internal/instructor');
});
