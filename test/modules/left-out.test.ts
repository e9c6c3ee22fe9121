import { beforeAll, describe, expect, test } from 'vitest';
import { evaluate, moduleWith } from '../support/command.ts';
import { isOnPath, needs } from '../support/needs.ts';
import { hasCgo, session } from './support.ts';

describe('packages that do not build', () => {
  const app = moduleWith('broken', {
    'good/a.go': 'package good\n\nconst N = 1',
    'mistyped/a.go': 'package mistyped\n\nvar N int = "a"',
    'user/a.go': 'package user\n\nimport _ "example.com/m/mistyped"',
    'unparsed/a.go': 'package unparsed\n\nfunc ( {',
    'empty/a.go': '',
    'mixed/a.go': 'package a',
    'mixed/b.go': 'package b',
    'cycle/a/a.go': 'package a\n\nimport _ "example.com/m/cycle/b"',
    'cycle/b/b.go': 'package b\n\nimport _ "example.com/m/cycle/a"',
    'lacking/a.go': 'package lacking\n\nimport _ "example.com/m/generated"',
    'web/a.go': 'package web\n\nimport _ "embed"\n\n//go:embed dist/app.js\nvar script string',
    'tools/a.go': 'package tools\n\nimport _ "example.com/m/cmd/job"',
    'unlinked/a.go': `package unlinked

import _ "unsafe"

//go:linkname gone runtime.noSuchFunction
func gone()

func init() { gone() }`,
    'cmd/job/main.go': 'package main\n\nimport _ "example.com/m/mistyped"\n\nfunc main() {}',
  });
  let run: Awaited<ReturnType<typeof session>>;
  beforeAll(async () => {
    run = await session(app, ['good.N']);
  });

  test('leave the rest usable', () => expect(run).toMatchObject({ stdout: '1', exitCode: 0 }));

  test.each([
    /mistyped\/a.go:3:13: note: left out .\/mistyped, .*.\/user: cannot use "a"/,
    /left out .\/unparsed: syntax error/,
    /left out .\/empty: expected 'package'/,
    /left out .\/mixed: found packages a/,
    /left out .\/cycle\/., .\/cycle\/.: import cycle/,
    /left out .\/lacking: .*example.com\/m\/generated/,
    /left out .\/web: pattern dist\/app.js/,
    /left out .\/tools: .* is a program/,
    /left out .\/unlinked: .*runtime.noSuchFunction/,
  ])('get a note: %s', (expected) => expect(run.stderr).toMatch(expected));

  test('get it on a warm start too', async () => expect(await session(app, ['good.N'])).toEqual(run));

  test('are an error when the main package needs them', async () => {
    const { stderr, exitCode } = await session(app, ['1'], ['./cmd/job', '--only', './good']);
    expect(stderr).toContain('mistyped/a.go:3:13: error: cannot use "a"');
    expect(exitCode).toBe(1);
  });
});

const linkers = ['bfd', 'gold', 'lld'].filter((name) => hasCgo && needs(`ld.${name}`, isOnPath(`ld.${name}`)));

test.each(linkers)('ld.%s says which package does not link, and which name', async (linker) => {
  const app = moduleWith(`unlinked-by-${linker}`, {
    'calls/a.go':
      'package calls\n\nimport _ "unsafe"\n\n//go:linkname gone runtime.gone\nfunc gone()\n\nfunc init() { gone() }',
    'simd/a.go': 'package simd\n\nconst N = 1\n\nfunc Sum() int',
    'simd/a.s': '',
  });
  const { stdout, stderr } = await session(app, ['simd.N'], [], { GOFLAGS: `-ldflags=-extldflags=-fuse-ld=${linker}` });
  expect(stdout, stderr).toBe('1');
  expect(stderr).toMatch(/left out .\/calls: .*runtime.gone/);
  expect(stderr).toMatch(/left out simd.Sum: /);
});

describe('an init that fails', () => {
  const failing = (name: string, code: string): string =>
    `package ${name}\n\nimport "os"\n\nfunc fail() int {\n\tif os.Getenv("FAIL") == "${name}" {\n\t\t${code}\n\t}\n\treturn 0\n}\n`;
  const app = moduleWith('inits', {
    'go.mod':
      'module example.com/m\n\ngo 1.22\n\nrequire example.com/driver v0.0.0\n\nreplace example.com/driver => ./driver\n',
    'good/a.go': 'package good\n\nconst N = 1',
    'jobs/panics/a.go': `${failing('panics', 'panic("no config")')}\nfunc init() { fail() }`,
    'jobs/exits/a.go': `${failing('exits', 'os.Exit(3)')}\nvar early = fail()`,
    'jobs/quiet/a.go': `${failing('quiet', 'os.Exit(0)')}\nfunc print() {}\n\nfunc init() { fail() }`,
    'user/a.go': 'package user\n\nimport _ "example.com/m/jobs/exits"',
    'driver/go.mod': 'module example.com/driver\n\ngo 1.22\n',
    'driver/a.go': `${failing('driver', 'panic("registered twice")')}\nfunc init() { fail() }`,
    'cmd/job/main.go':
      'package main\n\nimport (\n\t_ "example.com/driver"\n\t_ "example.com/m/user"\n)\n\nfunc main() {}',
  });

  test.each([
    ['panics', 'example.com/m/jobs/panics'],
    ['exits', 'example.com/m/jobs/exits'],
    ['quiet', 'example.com/m/jobs/quiet'],
    ['driver', 'example.com/driver'],
  ])('is named with the flag that leaves it out: %s', async (FAIL, path) => {
    const { stderr, exitCode } = await session(app, ['1'], [], { FAIL });
    expect(stderr).toContain(`while initialising ${path}\n`);
    expect(stderr).toContain(`--without ${path}`);
    expect(exitCode).toBe(1);
  });

  test('--without leaves out a package, its importers, and the imports of a command', async () => {
    const args = ['--without', 'example.com/m/jobs/exits', '--without', './cmd/...'];
    const listing = await evaluate(app, ':packages example.com', args, { env: { FAIL: 'exits' } });
    expect(listing.match(/(?<=example.com\/)\S+/g)).toEqual(['m/good', 'm/jobs/panics', 'm/jobs/quiet']);
  });

  test('--only links some packages and what they import', async () => {
    const listing = await evaluate(app, ':packages example.com', ['--only', 'user'], { env: { FAIL: 'panics' } });
    expect(listing.match(/(?<=example.com\/)\S+/g)).toEqual(['m/jobs/exits', 'm/user']);
  });

  test.each([
    [['--without', './nothing'], 'no package of the app matches'],
    [['./cmd/job', '--without', './jobs/...'], 'cannot be left out, because example.com/m/cmd/job needs it'],
  ])('%j is wrong usage', async (args, reason) => {
    const { stderr, exitCode } = await session(app, ['1'], args);
    expect(stderr).toContain(reason);
    expect(exitCode).toBe(2);
  });
});
