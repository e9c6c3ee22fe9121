// Edits that were once applied wrongly, or refused though they are valid. Each is compared with what Go makes of it.
import { execa } from 'execa';
import { afterAll, describe, expect, test } from 'vitest';
import { instructor, moduleWith, writeFiles } from '../support/command.ts';
import { isOnPath, needs } from '../support/needs.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { Piped } from './support.ts';

withoutPlugins();

const tryTo = `
func try(f func()) (s string) {
	defer func() { r := recover(); s = fmt.Sprintf("%T: %v; ", r, r) }()
	f()
	return
}`;

/** Each has the body of a package with a function Probe. OLD(a|b) is a before the edit, and b after it. */
const applied = {
  'unnamed types': `
type Meta struct{ ID int }
func (m Meta) Get() int { return m.ID }
var closers []interface{ Close() error }
func row() interface{} { return struct{ Meta \`json:"m"\` }{Meta{1}} }
func Probe() interface{} {
	closers = []interface{ Close() error }{nil}
	_, a := row().(struct{ Meta \`json:"m"\` })
	_, b := interface{}(closers).([]interface{ Close() error })
	return fmt.Sprint(OLD(1|2), a, b, row() == interface{}(struct{ Meta \`json:"m"\` }{Meta{1}}), row().(interface{ Get() int }).Get())
}`,
  'a local type as a key, whatever the parameter is called': `
import "context"
var saved context.Context
type Number interface{ ~int }
func unedited() {
	type (
		a interface{ ~int }
		b Number
		c b
		d interface{ comparable }
	)
}
func put(c context.Context, k interface{}) context.Context { return context.WithValue(c, k, "ada") }
func Probe() interface{} {
	type userKey struct{}
	type name = string
	if saved == nil {
		saved = put(context.Background(), userKey{})
	}
	return fmt.Sprint(OLD(1|2), saved.Value(userKey{}).(name))
}`,
  'constants that use each other, or hold a literal': `
OLD(|const width, height, n = 1, width + 1, len([2]func(){func() {}, nil}))
func Probe() interface{} { return OLD(0|height + n) }`,
  'panic(nil) under go 1.20': `
func work(err error) { defer fmt.Sprint(); OLD(|_ = 0;) panic(err) }
func Probe() (how interface{}) {
	how = "panicked"
	defer func() { recover() }()
	work(nil)
	return "returned"
}`,
  'runtime.Goexit': `
import "runtime"
func work(done chan string) { defer func() { done <- "deferred" }(); OLD(|_ = 0;) runtime.Goexit() }
func Probe() interface{} { done := make(chan string); go work(done); return <-done }`,
  'the values of run-time panics': `${tryTo}
func Probe() interface{} {
	huge, u, s, one := 1<<60, uint64(1<<63), []int{}, 1
	var f func()
	var c chan int
	var a [1]int
	var key interface{} = s
	return OLD(""|"" + "") + try(func() { _ = make([]byte, huge) }) + try(func() { _ = make([]int64, one, huge*4) }) +
		try(func() { _ = make(map[int]int, huge) }) + try(func() { _ = make(chan int, huge) }) +
		try(func() { _ = s[u] }) + try(func() { _ = s[:u] }) + try(func() { _ = s[u:] }) + try(func() { _ = a[:0:one+1] }) +
		try(func() { _ = [2]int(s) }) + try(func() { _ = (*[3]int)(s) }) + try(func() { f() }) + try(func() { close(c) }) +
		try(func() { _ = key == key }) + try(func() { _ = map[interface{}]int{key: 1} })
}`,
  'instances that the app uses': `
type Set[T comparable] struct{ m map[T]bool }
func (s *Set[T]) add(v T) int { s.m[v] = true; return len(s.m) }
func NewSet[T comparable]() *Set[T] { return &Set[T]{map[T]bool{}} }
func pick[T any](make func() T, other []byte, fallback *T) T { return make() }
func same[T any](v T) T { return v }
func apply[T any](v T, f func(T) T) T { return f(v) }
func Probe() interface{} {
	return OLD(0|10) + NewSet[string]().add("a") + pick(func() int { return 2 }, nil, nil) + apply(3, same[int])
}`,
  'a closure that holds only what it uses': `
import "runtime"
func sizeOf(n int) func() int {
	body := make([]byte, n)
	size := len(body) OLD(|+ 1)
	return func() int { return size }
}
func Probe() interface{} {
	var kept []func() int
	for i := 0; i < 100; i++ {
		kept = append(kept, sizeOf(1<<20))
	}
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return fmt.Sprint(m.HeapAlloc < 50<<20, kept[0]())
}`,
  'a new field of a local type that is only encoded': `
import "encoding/json"
func Probe() interface{} {
	type reply struct{ A OLD(|, B) int }
	text, _ := json.Marshal(reply{})
	return string(text)
}`,
  'dropping an import that changes nothing': `
OLD(import "text/tabwriter"|)
func Probe() interface{} { return OLD(tabwriter.Debug|1) }`,
};

const refused = {
  'are now initialised in another order': `
var n int
func next() int { n++; return n }
OLD(var a = next(); var b = next()|var b = next(); var a = next())`,
  'now initialised in another order': `
var a = len([]func() int{f})
var b = fmt.Sprint()
func f() int { return OLD(0|len(b)) }`,
  'nothing imports image/gif any more': 'OLD(import _ "image/gif"|)',
  'nothing imports expvar any more': 'OLD(import "expvar"|)\nfunc f() { OLD(_ = expvar.Get("")|) }',
  'a //go: line': 'OLD(//go:noinline|)\nfunc f() {}\nOLD(|//go:noinline)\nfunc g() {}',
  'p.v is a new variable': 'OLD(|var v, ok = map[string]int{"a": 7}["a"])',
  'its initialiser panics': 'OLD(|var v = []int{}[len([]int{})])',
  'declares has changed or moved': `
var seen = map[interface{}]bool{}
func f() { OLD(type key struct{}; seen[key{}] = true|g()) }
OLD(|func g() { type key struct{}; seen[key{}] = true })`,
  'a type that p.f declares': `
var seen = map[interface{}]bool{}
func f() { type key OLD(int|string); seen[(*key)(nil)] = true }`,
  'the function p.min has been removed': 'OLD(func min(int) {}|)',
};

/** A version of a case. An OLD ends at the parenthesis that closes it. */
function versionOf(text, isNew) {
  const start = text.indexOf('OLD(');
  if (start < 0) return text;
  let [end, depth] = [start + 4, 1];
  for (; depth > 0; end++) depth += { '(': 1, ')': -1 }[text[end]] ?? 0;
  const chosen = text.slice(start + 4, end - 1).split('|')[Number(isNew)];
  return text.slice(0, start) + chosen + versionOf(text.slice(end), isNew);
}

const bodies = [...Object.values(applied), ...Object.values(refused)];
const fileOf = (n, isNew) => ({
  [`p${n}/p.go`]: `package p\nimport "fmt"\n${versionOf(bodies[n], isNew)}\nvar _ = fmt.Sprint\n`,
});
const filesOf = (isNew) =>
  Object.assign({ 'go.mod': 'module m\n\ngo 1.20\n' }, ...bodies.map((_, n) => fileOf(n, isNew)));

describe('in one process', () => {
  const probes = Object.keys(applied).map((_, n) => `p${n}`);
  const main = `package main
import ("fmt"; ${probes.map((name) => `${name} "m/${name}"`).join('; ')})
func main() { ${probes.map((name) => `fmt.Printf("%q\\n", fmt.Sprint(${name}.Probe()))`).join('; ')} }`;
  const compiled = execa('go', ['run', '.'], {
    cwd: moduleWith('live-exact-go', { ...filesOf(true), 'main.go': main }),
  });
  const cwd = moduleWith('live-exact', filesOf(false));
  const piped = new Piped(cwd, ['--keep-going', '--data']);

  afterAll(() => piped.close());

  async function afterEdit(n, ...lines) {
    await piped.run(`import p${n} "m/p${n}"`, ...lines);
    writeFiles(cwd, fileOf(n, true));
    const answer = await piped.run(':patch', ...lines);
    writeFiles(cwd, fileOf(n, false));
    await piped.run(':patch');
    return answer.split('\n');
  }

  test.each(Object.keys(applied).map((name, n) => [name, n]))('%s', async (_, n) => {
    const lines = await afterEdit(n, `fmt.Sprint(p${n}.Probe())`);
    expect(lines.join('\n')).toMatch(/^note: patched [^\n]*\n[^\n]*$/);
    expect(JSON.parse(lines[1])).toBe(JSON.parse((await compiled).stdout.split('\n')[n]));
  });

  test.each(Object.keys(refused).map((message, n) => [message, probes.length + n]))(
    'refused: %s',
    async (message, n) => {
      const answer = (await afterEdit(n)).join('\n');
      expect(answer).toContain(message);
      expect(answer).toContain('that needs a new build');
    },
  );
});

describe("Go's errors in a package that was not edited", () => {
  const files = {
    'a/a.go': 'package a\n\nfunc A() int { return 1 }\n',
    'b/b.go': 'package b\n\nimport "example.com/m/a"\n\nfunc B() int { return a.A() }\n',
  };
  test.each([
    ['import cycle not allowed', 'package a\n\nimport "example.com/m/b"\n\nfunc A() int { return b.B() }\n'],
    ['b/b.go:5:25: error: undefined: a.A', 'package a\n\nfunc Other() int { return 1 }\n'],
    ['b/b.go:5:23: error: undefined: a', 'package other\n\nfunc A() int { return 1 }\n'],
  ])('%s', async (message, text) => {
    const cwd = moduleWith('live-users', { ...files, 'new.txt': text });
    const { stderr } = await instructor(['-e', 'os.Rename("new.txt", "a/a.go")', '-e', ':patch'], { cwd });
    expect(stderr).toContain(message);
    expect(stderr).toContain('the app still runs the old code');
  });
});

test.each([
  ['func init() { println("a") }', 'the imports now have example.com/m/z initialised earlier'],
  ['', 'note: patched a.A'],
])('an import that reorders packages, in one with %j', async (init, message) => {
  const a = (imports, result) => `package a\n${imports}\n${init}\nfunc A() int { return ${result} }\n`;
  const cwd = moduleWith('live-order', {
    'a/a.go': a('', '1'),
    'z/z.go': 'package z\nvar N int\nfunc init() { N++ }\n',
    'new.txt': a('import "example.com/m/z"', 'z.N'),
  });
  expect((await instructor(['-e', 'os.Rename("new.txt", "a/a.go")', '-e', ':patch'], { cwd })).stderr).toContain(
    message,
  );
});

test.runIf(needs('gcc', isOnPath('gcc')))('in a package with C code, the compiler judges an edit', async () => {
  const c =
    'package m\n\n// static int four(void) { return 4; }\nimport "C"\n\nfunc raw() C.int { return C.four() }\nfunc Four() int { return int(raw()) }\n';
  const cwd = moduleWith('live-cgo', { 'c.go': c, 'm.go': 'package m\n\nfunc Probe() int { return 1 }\n' });
  const piped = new Piped(cwd, ['--keep-going']);
  await piped.run();
  writeFiles(cwd, { 'm.go': 'package m\n\nfunc Probe() int { return Four() }\n' });
  expect(await piped.run(':patch', 'm.Probe()')).toBe('note: patched m.Probe\n4');
  writeFiles(cwd, { 'm.go': 'package m\n\nimport "os"\n\nfunc Probe() int { return 2 }\n' });
  expect(await piped.run(':patch', 'm.Probe()')).toMatch(/m.go:3:8: error: "os" imported and not used.*\n4$/s);
  await piped.close();
});
