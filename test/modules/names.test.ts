import { beforeAll, describe, expect, test } from 'vitest';
import { evaluate, moduleWith } from '../support/command.ts';
import { contentsOf, session } from './support.ts';

const app = moduleWith('names', {
  'users/users.go': `// Package users knows who is who.
package users

import (
	"container/list"
	"context"
	"errors"
)

type User struct {
	ID   int
	Name string
}

var calls []string
var queue = list.New()

// New makes a user.
func New(name string) *User {
	user := &User{Name: name}
	calls = append(calls, "New")
	return user
}

func (u *User) Validate() error {
	if u.Name == "" {
		return errors.New("no name")
	}
	return nil
}

func (u User) initial() string   { return u.Name[:1] }
func (u *User) rename(to string) { u.Name = to }

type handle = *User

func (u handle) throughAlias() int { return len(u.Name) }

type shape interface{ area() int }
type square int

func (s square) area() int { return int(s * s) }

var tile shape = square(3)

func twice(n int) int { return 2 * n }

func FindUser(ctx context.Context, id int) (*User, error) { return &User{id, "Ada"}, nil }
func DeleteUser(id int) (*User, error)                    { panic("deleted") }
func NewUser(id int) *User                                { panic("made") }
func GetUserByEmail(email string) *User                   { panic("by email") }
`,
  'orders/orders.go': `package orders

type Order struct{}
type Invoice struct{}

func GetOrder(id int) *Order  { panic("called") }
func OrderByID(id int) *Order { panic("called") }

func NewInvoice(id int) *Invoice          { panic("called") }
func DeleteInvoice(id int) *Invoice       { panic("called") }
func FindOrCreateInvoice(id int) *Invoice { panic("called") }

type RefundModel struct{}

func FindOneRefund(condition any) (RefundModel, error) { panic("called") }
`,
  'config/config.go': `package config

import "time"

var Default = struct{ Port int }{8080}
var retries = 3

func Retries() int { return retries }

const (
	Huge    = 1 << 100
	Third   = 1.0 / 3
	Small   = 3
	Letter  = 'a'
	Timeout = 2 * time.Second
)
`,
  'internal/models/m.go': 'package models\n\ntype Account struct{ Name string }\n\nconst Origin = "app"',
  'billing/models/m.go': 'package models\n\nconst Origin = "billing"',
  'billing/internal/tax/tax.go': 'package tax\n\nfunc Rate() int { return 20 }',
  'billing/internal/tax/internal/table/t.go': 'package table\n\nfunc rows() int { return 7 }',
  'go-money/money.go': 'package money\n\nfunc New(n int) int { return 100 * n }',
  'client/v2/client.go': 'package client\n\nconst Version = 2',
  'errors/errors.go': 'package errors\n\nconst Own = true',
  'dot/dot.go': 'package dot\n\nimport . "example.com/m/go-money"\n\nfunc Two() int { return New(2) }',
  'hiding/hiding.go': `package hiding

type string struct{}
type uint64 struct{}

var nil = 1

const Top = 1 << 63

func print() int { return 5 }
`,
  'stack/stack.go': `package stack

type Stack[T any] struct{ items []T }
type Number interface{ ~int }
type Ints = Stack[int]

var Words Stack[string]

func (s *Stack[T]) Push(v T) int { s.items = append(s.items, v); return len(s.items) }
func First[T any](list []T) T    { return list[0] }
`,
  'onlytests/a_test.go': 'package onlytests',
  'cmd/server/main.go': `package main

import (
	"hash/crc32"

	"example.com/m/users"
)

var port = 80

func greet(name string) string { return "hello, " + users.New(name).Name }

func main() { panic(crc32.IEEE) }
`,
});
const untouched = contentsOf(app);

describe('a module with no set-up', () => {
  const cases = [
    ['a method of a result', 'users.New("a").Validate() == nil', 'true'],
    ['a field of a variable', 'config.Default.Port', '8080'],
    ['a composite literal', 'models.Account{Name: "a"}.Name', '"a"'],
    ['a type without its package', 'Account{Name: "b"}.Name', '"b"'],
    ['an unexported function', 'users.twice(4)', '8'],
    ['an unexported type', 'users.square(4).area()', '16'],
    ['unexported methods', 'u := users.New("a"); u.rename("bo"); u.initial()', '"b"'],
    ['a method declared through an alias', 'users.New("abc").throughAlias()', '3'],
    ['an unexported method of an interface', 'users.tile.area()', '9'],
    ['a variable that is set', 'config.retries = 9; config.Retries()', '9'],
    ['a huge untyped constant', 'config.Huge >> 98', '4'],
    ['an exact fraction', 'config.Third*3 == 1', 'true'],
    ['an untyped constant as another type', 'config.Small * config.Timeout', '6s'],
    ['an untyped rune', 'fmt.Sprintf("%T", config.Letter)', '"int32"'],
    ['a nested internal package', 'tax.Rate()', '20'],
    ['an internal package inside another', 'table.rows()', '7'],
    ['a package named unlike its directory', 'money.New(1)', '100'],
    ['a /v2 path', 'client.Version', '2'],
    ['two packages of one name', 'billing_models.Origin + internal_models.Origin', '"billingapp"'],
    ['a package named like a standard one', 'errors.Own && errors.New("x") != nil', 'true'],
    ['a package with a dot import', 'dot.Two()', '200'],
    ['a package that hides predeclared names', 'hiding.print() + hiding.Top>>62', '7'],
    ['a package that the app imports', 'list.New().Len()', '0'],
    ['a package that only a command imports', 'crc32.Size', '4'],
    ['an instance of a generic type', 'stack.Words.Push("a") + new(stack.Ints).Push(1)', '2'],
  ];
  let run: Awaited<ReturnType<typeof session>>;
  beforeAll(async () => {
    run = await session(
      app,
      cases.flatMap(([, code]) => [code, '"next"']),
    );
  });

  test.each(cases.map((row, index) => [...row, index]))('reaches %s', (_name, _code, expected, index) => {
    expect(run.stdout.split(/\n?"next"\n?/)[index]).toBe(expected);
  });

  test('opens without a word', () => expect(run.stderr).toBe(''));

  test('explains what it cannot do', async () => {
    const { stderr } = await session(app, ['models.Origin', 'stack.First']);
    expect(stderr).toContain('billing_models (example.com/m/billing/models), internal_models');
    expect(stderr).toContain('stack.First is generic');
  });

  test('names the package of a function that was typed without one', async () => {
    expect((await session(app, ['FindUser(1)'])).stderr).toMatch(
      /undefined: FindUser.*did you mean users\.FindUser\?/s,
    );
  });

  test('is explored without running anything', async () => {
    const asked = [':whatis users.New', ':doc users', ':source users.twice', ':ls tax', ':type users.New("a")'];
    const { stdout, stderr } = await session(app, [...asked, ':whatis config.Small', 'len(users.calls)']);
    expect(stderr).toBe('');
    expect(stdout).toContain('users/users.go:19:1-23:2\n  func New(name string) *User\n  Locals\n    user  *User');
    expect(stdout).toContain('Package users knows who is who.');
    expect(stdout).toContain('func twice(n int) int { return 2 * n }');
    expect(stdout).toContain('Rate  func() int');
    expect(stdout).toContain('untyped int');
    expect(stdout).toMatch(/\n0$/);
  });
});

describe('find with nothing registered', () => {
  test('calls the only finder, and says so once', async () => {
    const { stdout, stderr } = await session(app, ['find(User, 7).ID', 'find(users.User, "8").ID']);
    expect(stdout).toBe('7\n8');
    expect(stderr).toBe('note: find(User, …) calls users.FindUser');
  });

  test('takes one of several, and says which', async () => {
    const { stderr } = await session(app, ['find(Order, 1)']);
    expect(stderr).toMatch(/^note: find\(Order, …\) calls orders.GetOrder\n[\s\S]*at orders.GetOrder /);
  });

  test('never guesses a function that makes or deletes', async () => {
    const { stdout, stderr } = await session(app, ['find(Invoice, 1)', ':finders']);
    expect(stderr).toContain('there is no finder for Invoice');
    expect(stdout).toContain('users.FindUser');
    expect(stdout + stderr).not.toMatch(/New|Delete|Create|Email/);
  });

  test.each(['RefundModel', 'Refund'])('with no finder for %s, names a function that loads one', async (type) => {
    const { stderr } = await session(app, [`find(${type}, 1)`]);
    expect(stderr).toMatch(/there is no finder.*own function instead, such as orders\.FindOneRefund$/s);
  });
});

describe('a main package', () => {
  test('opens with its names unqualified, and main does not run', async () => {
    const { stdout, stderr } = await session(
      app,
      ['greet("a")', 'port++; port', 'tax.Rate()', ':whatis greet'],
      ['./cmd/server'],
    );
    expect(stderr).toBe('');
    expect(stdout).toContain('"hello, a"\n81\n20\ngreet is a function at cmd/server/main.go:11:1');
  });

  test('is the default in a module that has nothing else', async () => {
    const tool = moduleWith('only-main', {
      'main.go':
        'package main\n\nimport "os"\n\ntype job struct{}\n\nfunc (job) main() int { return 3 }\n\nfunc main() { os.Exit(9) }',
    });
    expect(await evaluate(tool, 'job{}.main()')).toBe('3');
  });

  test('is suggested when another package is named', async () => {
    const { stderr, exitCode } = await session(app, ['1'], ['./users']);
    expect(stderr).toContain('the main packages are ./cmd/server');
    expect(exitCode).toBe(2);
  });
});

describe('--import', () => {
  test("adds a package, be it the app's own that --only left out", async () => {
    const args = ['--only', './config', '--import', 'container/ring', '--import', 'example.com/m/go-money'];
    expect(await evaluate(app, 'ring.New(3).Len() + money.New(1)', args)).toBe('103');
  });

  test.each([
    ['example.com/m/cmd/server', 'is a program'],
    ['unsafe', 'cannot import unsafe'],
    ['nosuch', 'nosuch is not in std'],
  ])('refuses %s', async (path, reason) => {
    const { stdout, stderr } = await session(app, ['1'], ['--import', path]);
    expect(stderr).toContain(reason);
    expect(stdout).toBe('');
  });
});

test('nothing has been written into the app', () => expect(contentsOf(app)).toEqual(untouched));
