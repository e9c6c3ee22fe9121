// What a stub covers. watching.test.ts has how stubs and traces are shown.
import { afterAll, afterEach, expect, test } from 'vitest';
import { moduleWith } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { Files, Piped } from './support.ts';

withoutPlugins();

const source = `package main

import (
	"os"
	"strings"
	"sync"
)

type Base[T any] struct{}

func (*Base[T]) Save(T) string { return "saved" }

type Audit struct{}

func (Audit) log() string { return "logged" }

type Mailer interface{ Send() string }
type smtp struct{}

func (smtp) Send() string { return "sent" }

type Repo struct {
	*Base[int]
	Audit
	Mailer
	sync.Mutex
	onSave func()
	price  int
}

func (r *Repo) Price(n int) int { return r.price * n }

var repo = &Repo{Base: &Base[int]{}, Mailer: smtp{}, price: 10}

var sendMail = func(to string) string { return "sent to " + to }
var copied = sendMail
var upper = strings.ToUpper
var unset func()

func Configure() { upper, sendMail = strings.ToLower, func(string) string { return "really" } }

func Greeter() func() string {
	return func() string { return "hello" }
}

func Shout(s string) string { return upper(s) }

func Factorial(n int) int {
	if n == 0 {
		return 1
	}
	return n * Factorial(n-1)
}

func Sum(first int, rest ...int) int { return first + len(rest) }
func Notify() string                 { return "notified" }
func Die()                           { os.Exit(2) }

func main() {}
`;

const cwd = moduleWith('live-stubs', { 'main.go': source });
const [files, piped] = [new Files(cwd), new Piped(cwd, ['--keep-going'])];
afterEach(async () => {
  files.restore();
  await piped.run(':unstub', ':untrace', ':patch');
});
afterAll(() => piped.close());

test('a pattern takes promoted methods, and names what it leaves out', async () => {
  expect((await piped.run(':stub repo.*')).split('\n').slice(0, 2)).toEqual([
    'Stubbed main.Repo.Price, main.Base.Save, main.smtp.Send, main.Audit.log.',
    'note: repo.* leaves out Lock, TryLock, Unlock, onSave',
  ]);
  expect(await piped.run('repo.Save(1) + repo.Send() + repo.log()')).toMatch(/\n""$/);
  expect(await piped.run(':unstub', ':trace (*Repo).Sa*', 'repo.Save(1)')).toContain('#0 main.Base.Save(');
  expect(await piped.run(':stub repo.Save', ':stub repo.Lo*')).toMatch(
    /Stubbed main.Base.Save.*error: repo.Lo\* leaves out Lock/s,
  );
});

test("a variable's own literal is stubbed, also for its copies", async () => {
  const stub = ':stub sendMail = func(to string) string { return original(to + "@test") }';
  expect(await piped.run(stub, ':stub', 'copied("ada")')).toBe(
    'Stubbed main.sendMail.\nmain.sendMail\n"sent to ada@test"',
  );
});

test("a variable that holds a library's function is stubbed and traced, and gets that function back", async () => {
  expect(await piped.run(':trace upper', 'Shout("a")')).toMatch(
    /#\d main.upper\(arg1: "a"\) → "A" from main.Shout \(main.go:\d+\)\n"A"$/,
  );
  expect(
    await piped.run(':untrace', ':stub upper = func(s string) string { return original(s) + "!" }', 'Shout("a")'),
  ).toMatch(/A copy that the app has made of main.upper is not stubbed.\n"A!"$/);
  const isOwn = 'reflect.ValueOf(upper).Pointer() == reflect.ValueOf(strings.ToUpper).Pointer()';
  expect(await piped.run(':unstub upper', isOwn)).toMatch(/\ntrue$/);
  expect(await piped.run(':stub unset')).toContain('unset is nil');
});

test.each([
  ['Factorial = func(n int) int { return original(n) + 1 }', 'Factorial(2)', '7'],
  ['Sum = func(a int, b ...int) int { return original(a, b...) + original(0, 1) }', 'Sum(1, 2, 3)', '4'],
  ['repo.Price = func(n int) int { return original(n + 1) }', 'repo.Price(1)', '20'],
  ['repo.Price = func(_ *Repo, n int) int { return original(&Repo{price: 3}, n) }', 'repo.Price(2)', '6'],
  [
    'Notify = func() string { c := make(chan string); go func() { c <- original() }(); return <-c }',
    'Notify()',
    '"notified"',
  ],
])('original is the function that a stub replaces: %s', async (stub, code, expected) => {
  expect((await piped.run(`:stub ${stub}`, code)).split('\n').at(-1)).toBe(expected);
});

test('original runs the edited body, also of a function that an edit has added', async () => {
  files.replace('main.go', 'return "notified"', 'return word()');
  files.append('main.go', 'func word() string { return "told" }');
  await piped.run(
    ':patch',
    ...['Notify', 'word'].map((name) => `:stub ${name} = func() string { return original() + "!" }`),
  );
  expect(await piped.run('Notify()')).toBe('"told!!"');
});

test('a stub on a literal holds for the closures that edited code makes, or the edit is refused', async () => {
  await piped.run(':stub Greeter.func1');
  files.replace('main.go', 'func Greeter() func() string {', 'func Greeter() func() string { _ = 1');
  expect(await piped.run(':patch', 'Greeter()()')).toMatch(
    /^note: patched main.Greeter\nstub: main.Greeter.func1.*\n""$/,
  );
  files.replace('main.go', '"hello"', '"hi"');
  expect(await piped.run(':patch')).toContain('the stub of main.Greeter.func1 would be lost');
});

test('a variable that an edit has added can be stubbed', async () => {
  files.append('main.go', 'var Later = Notify');
  expect(await piped.run(':patch', ':stub Later', 'Later()')).toMatch(/\nstub: main.Later\(\).*\n""$/);
});

test('a stub is put back when the app sets its variable', async () => {
  await piped.run(':stub sendMail', ':stub upper = func(s string) string { return original(s) + "!" }');
  expect(await piped.run('Configure()')).toMatch(/the app has set main.sendMail.*the app has set main.upper/s);
  expect(await piped.run('sendMail("a") + Shout("A")')).toMatch(/\n"a!"$/);
  expect(await piped.run(':unstub', 'sendMail("a")')).toMatch(/\n"really"$/);
});

test('a restart sets the stubs that are set, and not their history', async () => {
  await piped.run(
    'k := 5',
    ':stub Factorial = func(int) int { return k }',
    ':unstub Factorial',
    ':stub Notify',
    ':unstub Notify',
  );
  await piped.run(':stub repo.*', ':unstub repo.Price');
  files.replace('main.go', 'Notify', 'Announce');
  expect(await piped.run(':reload')).not.toContain('error');
  await piped.run('Die()');
  expect(await piped.run('Factorial(3) + repo.Price(1)', ':stub')).toMatch(
    /^16\nmain.Base.Save\nmain.Audit.log\nmain.smtp.Send$/,
  );
});

test('a name that means something already is not taken for the original', async () => {
  expect(
    await piped.run('original := "mine"', ':stub Shout = func(string) string { return original }', 'Shout("")'),
  ).toMatch(/\n"mine"$/);
});
