// Hooks go into functions of every shape, and a patch pairs each literal with the right one.
import { afterAll, afterEach, expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';
import { Files, Piped } from './support.ts';

const source = `package m

import (
	"fmt"
	"os"
	"sort"
	. "strings"
)

type T struct{ n int }

func (T) Unnamed(int, ...string) (int, error) { return 1, nil }
func (_ *T) Blank(_, b int) (_ int, _ string) { return b, "" }
func (t T) Copy() int                         { t.n++; return t.n }
func Shadows(true, len, nil int) int          { return true + len + nil }
func Named() (n int)                          { defer func() { n++ }(); return 1 }
func Upper(s string) string                   { return ToUpper(s) }

//go:nosplit
func Fragile() int { return 1 }

var Table = map[string]func() int{"a": func() int { return 1 }, "b": func() int { return 2 }}

func Pair() []func() int {
	return []func() int{func() int { return 10 }, func() int { return 20 }}
}

func Loop() (all []func() int) {
	for i := 0; i < 2; i++ {
		all = append(all, func() int { return i })
	}
	return all
}

func Nested(a int) func(int) func() string {
	const unit = "kg"
	return func(b int) func() string {
		return func() string { return fmt.Sprint(a+b, unit) }
	}
}

func setUp() bool { os.Setenv("SET_UP", "first"); return true }

var _ = setUp()
var Order = os.Getenv("SET_UP")

type guard interface{ catch(*string) }

func (T) catch(s *string) { *s = fmt.Sprint(recover()) }
func (T) Catch(s *string) { *s = fmt.Sprint(recover()) }

func Guarded() (s string) {
	defer T{}.catch(&s)
	panic("old")
}

type stack[E any] struct{ items []E }

func (s *stack[E]) push(e E) int { s.items = append(s.items, e); return len(s.items) }
func Pushed() int                { var s stack[int]; return s.push(1) }

type Wrapped struct{ T }
type hidden struct{}

func (hidden) seal() {}

var Cache = map[interface{}]int{}

func Same[E any](e E) interface{} { return e }
func Local() interface{}          { return Same("local") }

func Keyed() int {
	type key struct{}
	Cache[key{}]++
	return Cache[key{}]
}

func Counter() func() int {
	count := 0
	return func() int { count++; return count }
}

func Handler() func() interface{} {
	type reply struct {
		T
		ID int
	}
	return func() interface{} { return reply{ID: 1} }
}

func Sorted(words ...string) string {
	sort.Slice(words, func(i, j int) bool { return words[i] < words[j] })
	return Join(words, "")
}

func Each(n, bonus int) (sum int) {
	visit := func(i int) { sum += i }
	visit(n)
	return sum
}
`;

const cwd = moduleWith('live-shapes', { 'go.mod': 'module example.com/m\n\ngo 1.21\n', 'm.go': source });
const [files, piped] = [new Files(cwd), new Piped(cwd, ['--keep-going'])];
afterEach(async () => {
  files.restore();
  await piped.run(':patch');
});
afterAll(() => piped.close());

test.each([
  ['parameters with no names', 'return 1, nil', 'return 2, nil', '', 'm.T{}.Unnamed(1, "a")', '2'],
  ['blank names', 'return b, ""', 'return -b, ""', '', 'n, _ := new(m.T).Blank(1, 2); n', '-2'],
  ['a receiver that is copied', 't.n++', 't.n += 2', 't := m.T{}', 't.Copy() + t.Copy()', '4'],
  ['shadowed names', 'true + len', 'true * len', '', 'm.Shadows(2, 3, 4)', '10'],
  ['a result that a deferred call changes', 'n++ }()', 'n += 5 }()', '', 'm.Named()', '6'],
  ['a dot import', 'ToUpper(s)', 'Repeat(s, 2)', '', 'm.Upper("a")', '"aa"'],
  [
    'renamed parameters',
    's string) string                   { return ToUpper(s)',
    'x string) string { return ToLower(x)',
    '',
    'm.Upper("a")',
    '"a"',
  ],
  ["a variable's literal", 'return 2 }', 'return 7 }', '', 'm.Table["a"]() + m.Table["b"]()', '8'],
  ['one of two literals that look alike', 'return 20', 'return 21', 'p := m.Pair()', 'p[0]() + p[1]()', '31'],
  ['the loop variable of an old Go', 'i < 2', 'i < 3', '', 'm.Loop()[0]()', '3'],
  ['a literal in a literal', 'a+b', 'a*b', 'f := m.Nested(2)(5)', 'f()', '"10kg"'],
  ['a constant that a literal uses', '"kg"', '"g"', 'f := m.Nested(2)(5)', 'f()', '"7g"'],
  [
    'a deferred method of an interface',
    'defer T{}.catch(&s)',
    'defer guard(T{}).catch(&s)',
    '',
    'm.Guarded()',
    '"old"',
  ],
  ['a deferred method value', 'defer T{}.catch(&s)', 'f := T{}.catch; defer f(&s)', '', 'm.Guarded()', '"old"'],
  ['a deferred method expression', 'defer T{}.catch(&s)', 'defer T.Catch(T{}, &s)', '', 'm.Guarded()', '"old"'],
  ["an instance's unexported method", 'return s.push(1)', 's.push(1); return s.push(2)', '', 'm.Pushed()', '2'],
  ["a function's own type as a key", 'Cache[key{}]++', 'Cache[key{}] += 2', 'm.Keyed()', 'm.Keyed()', '3'],
  [
    'a type of the function around a literal, with its methods',
    'reply{ID: 1}',
    'reply{ID: 1 + reply{}.Copy()*0}',
    'h := m.Handler(); old := h()',
    'h() == old',
    'true',
  ],
  [
    'a callback of the standard library, with the function around it',
    'words[i] < words[j] })\n\treturn Join(words, "")',
    'words[i] > words[j] })\n\treturn Join(words, "-")',
    'm.Sorted("a")',
    'm.Sorted("a", "b")',
    '"b-a"',
  ],
  ['a short-lived literal that captures more', 'sum += i', 'sum += i + bonus', 'm.Each(1, 1)', 'm.Each(1, 5)', '6'],
])('%s', async (_, from, to, before, code, expected) => {
  await piped.run(before);
  files.replace('m.go', from, to);
  expect(await piped.run(':patch')).toMatch(/^note: patched [^\n]*$/);
  expect(await piped.run(code)).toBe(expected);
});

test("a literal that is put before others does not take another's closures", async () => {
  await piped.run('p := m.Pair()');
  files.replace('m.go', '{func() int { return 10 }', '{func() int { return 0 }, func() int { return 10 }');
  await piped.run(':patch');
  expect(await piped.run('p[0]() + p[1]()', 'len(m.Pair())')).toBe('30\n3');
});

test('hooks keep the order in which variables are initialised', async () => {
  expect(await piped.run('m.Order')).toBe('"first"');
});

test.each([
  ['return Same("local")', 'type plain Wrapped; return plain{}', 'would not get the methods of m.T'],
  ['return Same("local")', 'return struct{ hidden }{}', 'would not get the methods of m.hidden'],
  ['return Same("local")', 'type name string; return Same(name("a"))', 'instance of Same'],
  ['type key struct{}', 'type key struct{ _ int }', 'values from before would not have the new type'],
])("what a function's own type would get wrong is refused: %s to %s", async (from, to, message) => {
  files.replace('m.go', from, to);
  expect(await piped.run(':patch')).toContain(message);
});

test('a closure that edited code has made follows the next edit, and says when it cannot', async () => {
  files.replace('m.go', 'count := 0', 'count := 100');
  await piped.run(':patch', 'next := m.Counter()');
  files.replace('m.go', 'count++', 'count--');
  expect(await piped.run(':patch', 'next()')).toBe('note: patched m.Counter\n99');
  files.replace('m.go', 'count := 100', 'count := 5');
  files.replace('m.go', 'count--', 'count *= 2');
  expect(await piped.run(':patch', 'next()')).toMatch(
    /m.Counter.func1 was made before the edit, and has just run its old body/,
  );
});

test('a type that edited code declares stays the same in the next patch', async () => {
  files.replace('m.go', 'return Same("local")', 'type own int; Cache[own(1)]++; return Cache[own(1)]');
  await piped.run(':patch', 'm.Local()');
  files.replace('m.go', 'return 20', 'return 21');
  expect(await piped.run(':patch', 'm.Local()')).toMatch(/\n2$/);
});

test('a function with no hook is refused', async () => {
  files.replace('m.go', 'Fragile() int { return 1', 'Fragile() int { return 2');
  expect(await piped.run(':patch')).toContain('m.Fragile was compiled with no hook');
});

test("hooks neither move the compiler's errors nor hide one", async () => {
  const cwd = moduleWith('live-errors', {
    'main.go': 'package main\n\nfunc a(int) int { return nope }\nfunc b() int { return }\nfunc main() {}\n',
  });
  const { stderr } = await instructor(['-e', '1'], { cwd });
  expect(stderr).toMatch(/main.go:3:26: error: undefined: nope.*main.go:4:16: error: not enough return values/s);
});
