import { chmodSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';

const lib = `package lib

type User struct {
	ID   int
	Name string
}

type List[T any] struct{ Items []T }

func (l *List[T]) Push(item T) { l.Items = append(l.Items, item) }

var Calls int

func Next() int { Calls++; return Calls }

func Ptr[T any](value T) *T { return &value }

func ptr[T any](value T) *T { return &value }

func Map[T, R any](items []T, f func(T) R) (mapped []R) {
	for _, item := range items {
		mapped = append(mapped, f(item))
	}
	return mapped
}

func Sum[T ~int | ~float64](numbers ...T) (sum T) {
	for _, n := range numbers {
		sum += n
	}
	return sum
}

var Used = Ptr(true)
`;

/** A module for which no instance is remembered, and a way to run lines in it. */
function newApp(name, files = {}) {
  const cwd = moduleWith(`generics-${name}`, { 'lib/lib.go': lib, ...files });
  const env = { INSTRUCTOR_CACHE_DIR: join(cwd, '.cache') };
  const run = async (lines, args = [], more = {}) => {
    const code = lines.flatMap((line) => ['-e', line]);
    const { stdout, stderr } = await instructor([...args, '--keep-going', ...code], { cwd, env: { ...env, ...more } });
    return { printed: stdout.split('\n'), stderr };
  };
  return { cwd, env, run };
}

test('new instances and packages are loaded into the running process, and are there at the next start', async () => {
  const { run } = newApp('load');
  const lines = [
    'u = &User{ID: 1, Name: "a"}',
    '*lib.Ptr(lib.Next()); lib.Calls',
    '(*lib.Ptr(u)).Name = "b"; u.Name',
    'lib.Map([]*User{u}, func(u *User) string { return u.Name })',
    'type Row struct{ N int }; var rows lib.List[Row]; rows.Push(Row{4}); var row Row = rows.Items[0]; row',
    'lib.Map([]int{1}, lib.Ptr)[0]',
    'import "container/ring"; ring.New(3).Len()',
    'adler32.Checksum([]byte("a"))',
  ];
  const expected = ['1', '1', '"b"', '[]string{"b"}', 'main.Row{N: 4}', '&1', '3', '6422626'];
  const first = await run(lines);
  expect(first.printed, first.stderr).toEqual(expected);

  // With no Go on PATH. Only the search for a standard package by its name would need it.
  const second = await run(lines.slice(0, -1), [], { PATH: '/nowhere' });
  expect(second.printed, second.stderr).toEqual(expected.slice(0, -1));
});

test('two consoles that were built at the same time can both load', async () => {
  const { run } = newApp('twice');
  const both = await Promise.all([run(['*lib.Ptr(1)']), run(['*lib.Ptr("a")'])]);
  expect(
    both.flatMap(({ printed }) => printed),
    both[0].stderr + both[1].stderr,
  ).toEqual(['1', '"a"']);
});

test('a type error points at the text that was typed, and nothing has run', async () => {
  const { run } = newApp('errors');
  const { printed, stderr } = await run([
    'lib.Sum(fmt.Sprint(lib.Next()))',
    'lib.Map(lib.Next(), strings.ToUpper)',
    'lib.Ptr',
    'import "example.com/absent"',
    'lib.Calls',
  ]);
  expect(printed).toEqual(['0']);
  expect(stderr).toContain('string does not satisfy ~int | ~float64');
  expect(stderr).toMatch(/of lib\.Next\(\) does not match \[\]T.*\n.*\n {10}\^{10}\n/);
  expect(stderr).toContain('lib.Ptr is generic, and needs its type arguments here');
  expect(stderr).toContain('go get example.com/absent adds it');
  expect(stderr).not.toContain('instructor_');
});

test.each([
  ['no C compiler', 'lib.Ptr(2)', [], { CGO_ENABLED: '0' }, 'needs cgo and a C compiler'],
  ['a private name', 'lib.ptr(2)', [], {}, 'a private name of example.com/m/lib'],
  ['a type of main', 'lib.Ptr(count(2))', ['./cmd/app'], {}, 'package main'],
])('with %s, :reload builds the instance in', async (name, call, args, env, reason) => {
  const { run } = newApp(name.replaceAll(' ', '-'), {
    'cmd/app/main.go': 'package main\n\ntype count int\n\nfunc main() {}\n',
  });
  const { printed, stderr } = await run([`int(*${call})`, ':reload', `int(*${call})`], args, env);
  expect(printed, stderr).toEqual(['2']);
  expect(stderr).toMatch(new RegExp(`cannot be loaded into the running app: .*${reason}[^]*:reload builds it in`));
});

test('an instance that would need an import cycle is refused', async () => {
  const { stderr } = await newApp('cycle', {
    'shop/shop.go': 'package shop\n\nimport "example.com/m/lib"\n\ntype Cart struct{ lib.User }\n',
  }).run(['lib.ptr(Cart{})']);
  expect(stderr).toMatch(/no code could name it[\s\S]*export the name/);
});

test('after an edit, :reload builds the instance in', async () => {
  const { run } = newApp('edited');
  const { printed, stderr } = await run([
    'os.WriteFile("lib/more.go", []byte("package lib\\n\\nvar More = 1\\n"), 0o600)',
    '*lib.Ptr(2)',
    ':reload',
    '*lib.Ptr(2)',
  ]);
  expect(printed, stderr).toEqual(['2']);
  expect(stderr).toContain('the source has changed since the app started');
});

test('a read-only session loads nothing', async () => {
  const { printed, stderr } = await newApp('read-only').run(
    ['var l lib.List[int]', 'import "container/ring"', 'slices.Max([]int{1, 2})'],
    ['--read-only'],
  );
  expect(printed).toEqual(['2']);
  expect(stderr.match(/a read-only session loads no code/g)).toHaveLength(2);
});

test('at the prompt, compiling shows progress and Ctrl-C ends it', async () => {
  // The real go, which hangs once so that there is time to interrupt it.
  const go = `#!/bin/sh
case "$*" in *-buildmode=plugin*) mkdir .hung 2>/dev/null && exec sleep 60;; esac
PATH=\${PATH#*:} exec go "$@"
`;
  const { cwd, env } = newApp('prompt', { 'bin/go': go });
  chmodSync(join(cwd, 'bin/go'), 0o755);
  const screen = Screen.of([], { cwd, env: { ...env, PATH: `${join(cwd, 'bin')}:${process.env.PATH}` } });
  await screen.endsWith('m>');
  await screen.enter('kept = 7');
  await screen.type(`lib.Ptr(lib.Next())${keys.enter}`);
  await screen.shows('compiling an instance of Ptr');
  await screen.until(() => existsSync(join(cwd, '.hung')));
  await screen.type(keys.ctrl('c'));
  await screen.shows('interrupted');
  await screen.enter('[]int{kept, lib.Calls, *lib.Ptr(3)}');
  await screen.endsWith('[]int{7, 0, 3}', 'm>');
  await screen.close();
});

test('deferred calls run when the session ends, and a goroutine that fails ends nothing', async () => {
  const { printed, stderr } = await newApp('defer').run([
    'defer fmt.Println("last", lib.Next())',
    'done := make(chan int); go func() { defer close(done); panic("boom") }(); _, _ = <-done',
    'time.Sleep(50 * time.Millisecond); lib.Next()',
  ]);
  expect(printed, stderr).toEqual(['2', 'last 1']);
  expect(stderr).toMatch(/a goroutine failed: .*boom/);
});

test('--timeout does not count the time spent compiling', async () => {
  const cwd = moduleWith('on-demand-timeout', { 'lib/lib.go': `${lib}// ${Date.now()}\n` });
  expect(await instructor(['--timeout', '150ms', '-e', '*lib.Ptr(int8(3))'], { cwd })).toMatchObject({ stdout: '3' });
});
