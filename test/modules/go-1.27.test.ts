import { expect, test } from 'vitest';
import { evaluate, instructor, moduleWith } from '../support/command.ts';
import { session } from './support.ts';

const env = { GOTOOLCHAIN: 'go1.27.3' };
const data = `package data
import ("encoding/json"; "time")
type Record struct {
	Meta json.RawMessage
	Text string
	Took time.Duration
	ByID map[int][]byte
}
var One = Record{json.RawMessage(\`{"a":1}\`), "<\\xff\\u2028>", time.Second, map[int][]byte{2: {1}, 10: nil}}`;

const cwd = moduleWith('go-1.27', {
  'go.mod': 'module example.com/m\n\ngo 1.27\n',
  'data/data.go': data,
  'box/box.go': `package box
type Base struct{ ID int }
type Extra struct{ Note string }
type User struct {
	Base
	*Extra
}
type Admin struct{ *User }
type List[T any] []T

func First() *User { return &User{ID: 1} }
func (u *User) As[T any](f func(*User) T) T {
	result := f(u)
	return result
}
func (l List[T]) Map[U any](f func(T) U) (mapped List[U]) {
	for _, each := range l {
		mapped = append(mapped, f(each))
	}
	return mapped
}
func Same[T any](v T) T { return v }
func Words() List[string] { return List[int]{1}.Map(func(int) string { return "one" }) }`,
  'main.go': `package main
import "example.com/m/box"
func main() { println(box.First().As(func(u *box.User) int { return u.ID })) }`,
});
const lines = (text) => text.trim().split('\n');

test('debug runs a program with generic methods, and stops in one', async () => {
  const args = ['debug', '--break', 'box.go:14', '-e', 'continue', '-e', 'result = 40 + result'];
  const { stderr, exitCode } = await instructor(args, { cwd, env });
  expect(stderr).toMatch(/^41$/m);
  expect(exitCode).toBe(0);
});

test('generic methods, with instances from the source and new ones', async () => {
  const code = `box.First().As(func(u *box.User) int { return u.ID })
box.Admin{box.First()}.As(func(u *box.User) int { return -u.ID })
(*box.User).As(box.First(), func(u *box.User) int { return 3 })
as := box.First().As[int]; as(func(*box.User) int { return 4 })
box.List[int]{5}.Map(strconv.Itoa)
box.Words().Map(func(s string) int { return len(s) })`;
  expect(lines(await evaluate(cwd, code, ['--json'], { env }))).toEqual(['1', '-1', '3', '4', '["5"]', '[3]']);
});

test("a literal's keys may be promoted fields", async () => {
  const { stdout, stderr } = await session(
    cwd,
    ['box.User{ID: 3}.Base.ID', 'box.User{Note: "x"}', 'box.User{ID: 3, Base: box.Base{}}'],
    [],
    env,
  );
  expect(stdout).toBe('3');
  expect(stderr).toMatch(/cannot set Note through the embedded pointer Extra.*cannot set both ID and Base/s);
});

test('a generic function is inferred in a literal, a conversion and a send', async () => {
  const code = `type F func(int) int
[]F{box.Same}[0](1) + struct{ f F }{box.Same}.f(2) + F(box.Same)(3)
c := make(chan F, 1); c <- box.Same; (<-c)(4)`;
  expect(lines(await evaluate(cwd, code, [], { env }))).toEqual(['6', '4']);
});

test('the new standard packages and names', async () => {
  const code = `len(uuid.New().String())
before, _, _ := strings.CutLast("a.b.c", "."); before
import v2 "encoding/json/v2"
string(v2.Marshal([]int(nil)))`;
  expect(lines(await evaluate(cwd, code, [], { env }))).toEqual(['36', '"a.b"', '"[]"']);
});

test.each([[['--json']], [['--json', '--data']]])('%s is the same as under the installed Go', async (flags) => {
  const older = moduleWith('go-1.27-older', { 'data/data.go': data });
  expect(await evaluate(cwd, 'data.One', flags, { env })).toBe(await evaluate(older, 'data.One', flags));
});

test(':ls lists a generic method', async () => {
  expect(await evaluate(cwd, ':ls box.Words()', [], { env })).toMatch(/Methods.*Map/s);
});
