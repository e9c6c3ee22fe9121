// Instrumenting must not change what a program does. The proof is on code that we did not write.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { goSetting } from '../modules/support.ts';
import { instructor, moduleWith } from '../support/command.ts';
import { madeOnce } from '../support/made-once.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { copyOfStandardLibrary, packages } from '../support/standard-library.ts';

withoutPlugins();

/** How each test ended. */
function outcomes(json) {
  const events = json.split('\n').filter(Boolean).map(JSON.parse);
  const ends = events.filter(({ Test, Action }) => Test && ['pass', 'fail', 'skip'].includes(Action));
  return Object.fromEntries(ends.map(({ Package, Test, Action }) => [`${Package} ${Test}`, Action]));
}

test("the standard library's own tests give the same results fully instrumented", async () => {
  const cwd = await copyOfStandardLibrary('std');
  const args = ['-short', '-json', ...packages.map((path) => `./${path}`)];
  const kept = await madeOnce('plain-std-tests', [goSetting('GOVERSION'), args], async (directory) => {
    const { stdout } = await execa('go', ['test', '-vet=off', ...args], { cwd, reject: false });
    writeFileSync(join(directory, 'events'), stdout);
  });
  const plain = outcomes(readFileSync(join(kept, 'events'), 'utf8'));
  const instrumented = await instructor(['test', '--all', ...args], { cwd });

  const passedIn = new Set(Object.keys(plain).flatMap((name) => (plain[name] === 'pass' ? name.split(' ')[0] : [])));
  expect(passedIn.size).toBe(packages.length);
  expect(outcomes(instrumented.stdout), instrumented.stderr).toEqual(plain);
});

const tricky = `package main

import (
	"fmt"
	"iter"
	"runtime"
	"runtime/debug"
	"strings"
)

type flag bool

func where() int { _, _, line, _ := runtime.Caller(1); return line }

func count(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		defer fmt.Println("iterator ends")
		for i := 0; i < n && yield(i); i++ {
		}
	}
}

func first() (_ int, found flag) {
outer:
	for i := range count(5) {
		for j := range count(5) {
			defer fmt.Println("deferred", i, j)
			if j == 1 { continue outer } else if i == 2 { return j, true } else if k := i; k > 3 { break outer }
		}
	}
	return
}

func kind(x any) string {
	switch y := x; v := y.(type) {
	case int: return fmt.Sprint("int ", v+1)
	case nil, bool: return fmt.Sprint("other ", v)
	default: panic(v)
	}
}

func recovers() (err error) {
	defer func() {
		err = fmt.Errorf("%v at %v", recover(), strings.Count(string(debug.Stack()), "main.go:38"))
	}()
	defer func() { func() { fmt.Println("too deep:", recover()) }() }()
	kind("boom")
	return nil
}

func forever(c chan int) (int) { for { select { case v, ok := <-c: if ok { return v }; default: c <- where() } } }

func main() {
	fmt.Println(first())
	fmt.Println(kind(1), kind(nil), recovers(), forever(make(chan int, 1)))
	n := 0
again:
	if n++; flag(n < 3) { goto again }
	var fs []func() int
	for i := 0; i < 3; i++ { fs = append(fs, func() int { return i }) }
choice:
	switch x := n; x { case 3: fmt.Println("three"); fallthrough
	case 4: for { break choice }
	default: }
	done := make(chan bool)
	go func() { defer close(done); runtime.Goexit() }()
	fmt.Println(n, fs[0](), fs[2](), <-done, where())
	var none []int
	_ = none[n]
}
`;

test('labels, goto, select, type switches, iterators, recover and line numbers are as before', async () => {
  const cwd = moduleWith('tricky', { 'go.mod': 'module example.com/m\n\ngo 1.23\n', 'main.go': tricky });
  await execa('go', ['build', '-o', 'plain'], { cwd });
  const essence = ({ stdout, stderr, exitCode }) => [
    stdout,
    /^panic:.*/m.exec(stderr)?.[0],
    stderr.match(/main\.go:\d+/g),
    exitCode,
  ];
  const plain = essence(await execa('./plain', { cwd, reject: false }));
  expect(plain).toEqual([
    expect.stringContaining('boom at 1'),
    expect.stringContaining('index out of range'),
    ['main.go:69'],
    2,
  ]);
  expect(essence(await instructor(['run', '--all'], { cwd }))).toEqual(plain);
});
