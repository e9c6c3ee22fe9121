import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { hasCgo } from '../modules/support.ts';
import { outsideAnyModule } from './support.ts';

const { run, printed, cwd } = outsideAnyModule('programs', { 'note.txt': 'embedded' });

describe('what may stand where', () => {
  test('types, functions, methods, generics and imports stand among the statements', async () => {
    const code = `
      p "start"
      type Point struct {
        x,y int
      }
      p Point{10, 100}, Blue
      import "sort"
      type Colour int
      const (Red Colour = iota; Blue)
      func (c Colour) String() string { return map[Colour]string{Red: "red", Blue: "blue"}[c] }
      func Map[L ~[]E, E any](list L, f func(E) E) (mapped L) {
        for _, e := range list { mapped = append(mapped, f(e)) }
        return
      }
      var calls int
      func negate(n int) int { calls++; return -n }
      list := Map([]int{1, 2}, negate)
      var x = len(list)
      sort.Ints(list)
      func() { p list, calls, x }()`;
    expect(await printed(code)).toEqual(['start', '{10 100}', 'blue', '[-2 -1]', '2', '2']);
  });

  test('unused variables and imports are no error, in any scope', async () => {
    const code = `
      import ("os"; j "encoding/json"; . "math"; "math/rand/v2")
      a, b := 1, 2
      var (c int; d, f = 1, 2)
      func unused() { g := 1 }
      if h := []int{1}; true { i := 1 } else if j := func() int { return 1 }; false { var k int }
      switch l := interface{}(1).(type) { case int: m := 1 }
      switch n := 1; {}
      select { case o, ok := <-time.After(0): }
      for q := 0; false; {}
      outer: for r, s := range map[string]struct{}{"a": {}} { continue outer }
      "fine"`;
    expect(await printed(code)).toEqual(['fine']);
  });

  test('a whole program works, with or without its imports', async () => {
    const code =
      '//go:build ignore\n\npackage main\n\nimport "fmt"\n\nvar n = 2\n\nfunc main() { fmt.Println(math.Sqrt(8 * float64(n))) }';
    expect(await printed(code)).toEqual(['4']);
  });

  test('an embedded file is read afresh on each run', async () => {
    const code =
      'package main\nimport _ "embed"\n//go:embed note.txt\nvar note string\nfunc main() { fmt.Print(note) }';
    expect(await printed(code)).toEqual(['embedded']);
    writeFileSync(join(cwd, 'note.txt'), 'changed');
    expect(await printed(code)).toEqual(['changed']);
    expect(readdirSync(cwd)).toEqual(['note.txt']);
  });

  test('cgo works, where there is a C compiler', async ({ skip }) => {
    skip(!hasCgo);
    expect(await printed('// #include <stdlib.h>\nimport "C"\nC.abs(-3)')).toEqual(['3']);
  });
});

describe('inferred imports', () => {
  test.each([
    ['r := regexp.MustCompile(`(\\w+) says`); m := r.FindStringSubmatch("Jo says"); p "1:"+ m[1]', ['1:Jo']],
    ['rand.Intn(1), rand.IntN(1), rand.Reader != nil', ['0', '0', 'true']],
    ['import "crypto/rand"; t rand.Int', ['func(io.Reader, *big.Int) (*big.Int, error)']],
    ['url, _ := url.Parse("//a/b"); func f(path string) string { return path }; path.Base(f(url.Path))', ['b']],
  ])('%s', async (code, lines) => expect(await printed(code)).toEqual(lines));
});

test('--show prints a program that Go runs as it is, and runs nothing', async () => {
  const program = await printed(['--show', 'n, e := C.Atoi("2"); p n; os.Exit(0)']);
  expect(program).toContain('\tn, e := strconv.Atoi("2")');
  const elsewhere = outsideAnyModule('shown', { 'main.go': program.join('\n') });
  expect((await execa('go', ['run', 'main.go'], { cwd: elsewhere.cwd })).stdout).toBe('2');
});

describe('errors', () => {
  test('a compile error shows the line, and suggests a near name', async () => {
    const { stderr, exitCode } = await run('x := 1\nfunc f() {}\np "é", S.Splt("a")');
    expect(exitCode).toBe(1);
    expect(stderr.split('\n')).toEqual([
      'snippet:3:10: error: undefined: strings.Splt',
      '  p "é", S.Splt("a")',
      '           ^',
      '  did you mean strings.Split?',
    ]);
  });

  test.each([
    [`_ = "${'x'.repeat(300)}"; nope`, 'snippet:1:309: error: undefined: nope'],
    ['s := `a\nb`; 4/nope', 'snippet:2:7: error: undefined: nope'],
    ['strngs.Fields("")', 'did you mean strings?'],
    ['n := 1; func f() int { return n }', 'functions and types see n only if it is declared with var or const'],
    ['func f() {}; func f() {}', '    snippet:1:6: other declaration of f\n'],
    ['x := 1 +; 2', 'snippet:1:9: error: syntax error'],
    ['one two', 'two at end of statement'],
    ['p 1; f(2', 'snippet:1:7: error: this ( is never closed'],
    ['import "no/such"', 'snippet:1:8: error: package no/such is not in std'],
    ['import "-toolexec=x"', 'snippet:1:8: error: "-toolexec=x" is not an import path'],
  ])('case %#', async (code, message) => {
    expect(await run(code)).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining(message) });
  });

  test('each frame of a panic has its line and column', async () => {
    const { stderr, exitCode } = await run('func at(i int) int { return []int{1}[i] }\np 0; at(3)');
    expect(exitCode).toBe(2);
    expect(stderr).toContain('index out of range [3]');
    expect(stderr.match(/snippet:[\d:]+/g)).toEqual(['snippet:1:37', 'snippet:2:8']);
  });
});
