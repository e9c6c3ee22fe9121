import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { instructor, writeFiles } from '../support/command.ts';
import { copyOfFixture, Files, Piped } from './support.ts';

const shop = 'shop/shop.go';

describe('in a sidecar', () => {
  const cwd = copyOfFixture('edits');
  const files = new Files(cwd);
  const piped = new Piped(cwd, ['--keep-going'], { CGO_ENABLED: '0' });
  afterEach(async () => {
    files.restore();
    await piped.run(':patch');
  });
  afterAll(() => piped.close());

  test("the app's own callers get the new body at :patch, and variables stay", async () => {
    expect(await piped.run('s := shop.Open(); s.items[1].Price = 10; s.Total(1)')).toBe('20');
    files.replace(shop, 'price * 2', 'price * 3');
    expect(await piped.run('s.Total(1)', ':patch', 's.Total(1)')).toBe('20\nnote: patched shop.withTax\n30');
    expect(await piped.run(':patch')).toBe('note: the app already has the code that is saved');
    files.restore();
    expect(await piped.run(':patch', 's.Total(1)')).toBe('note: restored shop.withTax\n20');
  });

  test('new functions, constants, imports and files are taken, across packages too', async () => {
    const added =
      'package clock\n\nimport "strings"\n\nconst (\n\tA = iota + 2\n\tB\n)\n\nfunc Dashes() string { return strings.Repeat("-", B) }\n';
    writeFiles(cwd, { 'clock/more.go': added, 'clock/more_windows.go': 'package clock\nvar elsewhere int' });
    files.replace(shop, '"sync"', '"sync"\n\t"example.com/live/clock"');
    files.replace(shop, 'price * 2', 'price * len(clock.Dashes())');
    expect(await piped.run(':patch', 'shop.withTax(2)', 'clock.B')).toBe(
      'note: patched shop.withTax; added clock.A, clock.B, clock.Dashes\n6\n3',
    );
    expect(await piped.run(':stub Dashes', 'shop.withTax(2)', ':unstub')).toContain('stub: clock.Dashes()');
    for (const name of ['more.go', 'more_windows.go']) rmSync(join(cwd, 'clock', name));
  });

  test('comments and layout change nothing', async () => {
    files.replace(shop, '{ return price * 2 }', '{\n\t// VAT\n\treturn price*2\n}');
    files.replace(shop, 'Name  string\n\tPrice int\n}', 'Name string; Price int }');
    expect(await piped.run(':patch')).toBe('note: the app already has the code that is saved');
  });

  test('a file with a byte order mark, CRLF and wide characters is patched, and one in UTF-16 is named', async () => {
    files.replace(shop, 'return total / people', '_ = "é😀"; return len(`a\nb`) + total/people');
    files.change(shop, (text) => `\ufeff${text.replaceAll('\n', '\r\n').trimEnd()}`);
    expect(await piped.run(':patch', 'shop.Share(4, 2)')).toBe('note: patched shop.Share\n5');
    files.change(shop, (text) => Buffer.from(text, 'utf16le'));
    expect(await piped.run(':patch')).toContain('shop/shop.go is not saved as UTF-8');
  });

  test('a closure that exists gets its new body, and keeps its variables', async () => {
    await piped.run('next := shop.Counter(2, ""); next()');
    files.replace(shop, 'count += step', 'count += 10 * step');
    expect(await piped.run(':patch', 'next()')).toBe('note: patched shop.Counter.func1\n22');
  });

  test('a closure whose literal may have become another needs a build', async () => {
    await piped.run('old := shop.Counter(1, "")');
    files.replace(shop, 'count := 0', 'count := 100');
    expect(await piped.run(':patch', 'old()')).toBe('note: patched shop.Counter\n1');
    files.replace(shop, 'count += step', 'count -= step');
    expect(await piped.run(':patch', 'old()')).toMatch(/func1 has changed together with the function around it.*\n2$/s);
  });

  test('a function is renamed or removed, and is then unknown', async () => {
    files.change(shop, (text) => text.replaceAll('withTax', 'taxed').replace(/func First.*/, ''));
    expect(await piped.run(':patch', 'shop.Open().Total(1)', 'shop.taxed(2)')).toBe(
      'note: patched shop.Store.Total, shop.InParallel; added shop.taxed; removed shop.withTax, shop.First\n6\n4',
    );
    expect(await piped.run('shop.withTax(1)', ':stub withTax')).toMatch(
      /undefined: shop.withTax.*no function withTax/s,
    );
    files.restore();
    expect(await piped.run(':patch', 'shop.withTax(1)')).toMatch(/restored .*shop.withTax.*; removed shop.taxed\n2$/);
  });

  test('a function is not removed while it is stubbed', async () => {
    await piped.run(':stub withTax');
    files.change(shop, (text) => text.replaceAll('withTax', 'taxed'));
    expect(await piped.run(':patch', ':unstub')).toContain('the stub of shop.withTax would be lost');
  });

  test('a new variable is initialised once, and keeps its value through later edits', async () => {
    files.append(shop, 'var (\nerrGone = errors.New("gone")\nseen, step = map[int]bool{}, 2\n)');
    files.replace(shop, 'return total / people', 'seen[total] = true; return len(seen) * step');
    expect(await piped.run(':patch', 'first := shop.errGone', 'shop.Share(1, 1)')).toMatch(/added shop.errGone.*\n2$/);
    files.replace(shop, 'len(seen) * step', 'len(seen) * step * 10');
    expect(await piped.run(':patch', 'shop.Share(2, 1)', 'first == shop.errGone')).toMatch(/\n40\ntrue$/);
    files.replace(shop, '"gone"', '"lost"');
    expect(await piped.run(':patch')).toContain('the variable shop.errGone has changed');
  });

  test("a panic has Go's value and the file's lines, and the app can recover from it", async () => {
    files.replace(shop, 'return total / people', 'shares := []int{total}\n\treturn shares[people]');
    files.replace(shop, '"caught: %v", reason', '"%T: %v", reason, reason');
    await piped.run(':patch');
    expect(await piped.run('shop.Share(1, 3)')).toMatch(
      /^error: panic: runtime error: index out of range \[3\] with length 1\n.*\n.*\n {2}at shop.Share \(shop\/shop.go:65\)$/,
    );
    expect(await piped.run('err := shop.Safely(func() { shop.Share(1, 3) }); err.Error()')).toBe(
      '"runtime.boundsError: runtime error: index out of range [3] with length 1"',
    );
  });

  test("edited code has none of the console's conveniences", async () => {
    files.replace(shop, 'return total / people', 'Open().Get(context.TODO(), 9); return 7');
    expect(await piped.run(':patch', 'shop.Share(1, 1)')).toBe('note: patched shop.Share\n7');
  });

  test('a call that is running keeps its old body, and a note says so', async () => {
    await piped.run('started, done, said := make(chan bool), make(chan bool), make(chan string)');
    await piped.run('go func() { said <- shop.Wait(started, done) }(); <-started');
    files.replace(shop, '"waited"', '"new"');
    expect(await piped.run(':patch', 'close(done); <-said')).toBe(
      'note: patched shop.Wait\nnote: a call of shop.Wait is running now, and keeps its old body\n"waited"',
    );
  });

  test('an edit to what ran at start-up says that it cannot reach that', async () => {
    files.replace(shop, '"open"', '"shut"');
    expect(await piped.run(':patch', 'shop.Banner')).toMatch(
      /\nnote: shop.banner ran at start-up.*:reload can\n"open"$/,
    );
  });

  test.each([
    ['return total / people', 'return total / nobody', 'shop/shop.go:64:17: error: undefined: nobody'],
    ['return total / people', 'x := 1; return total', 'shop/shop.go:64:2: error: declared and not used: x'],
    ['return total / people', 'return total +', 'shop/shop.go:65:1: error: syntax error'],
    ['"sync"', '"sync"\n\t"os"', 'error: "os" imported and not used'],
    ['"sync"', '"sync', 'error: syntax error: string literal not terminated'],
    ['"sync"', '"sync"\n\t"log/slgo"', 'could not import log/slgo'],
    ['return "open"', 'return Banner', 'initialization cycle'],
    ['"sync"', '"sync"\n\t_ "internal/abi"', 'may not import internal/abi'],
  ])('what Go rejects is reported, and the old code stays: %s to %s', async (from, to, message) => {
    files.replace(shop, 'price * 2', 'price * 3');
    files.replace(shop, from, to);
    const answer = await piped.run(':patch', 'shop.withTax(1)');
    expect(answer).toContain(message);
    expect(answer).toMatch(/note: the app still runs the old code\n2$/);
  });

  const added = (text) => ['func banner', `${text}\nfunc banner`];
  test.each([
    ['the type shop.Store has changed', 'mu    sync.Mutex', 'mu sync.Mutex; name string'],
    ['the signature of shop.Share has changed', 'people int) int', 'people int, _ ...int) int'],
    ['the constant shop.Large has changed', 'Small = iota', 'Small = iota; Medium'],
    ['the variable shop.ErrMissing has changed', 'no such item', 'gone'],
    ['shop.limit is a new variable', ...added('var limit = Share(1, 1)')],
    ['shop.huge cannot be edited live: this is over the limit', ...added('var huge = make([]byte, 1<<44)')],
    [
      'shop.Share cannot be edited live: this is over the limit',
      'return total / people',
      'var a [1<<44]int; return a[0]',
    ],
    ['shop.copied is a new variable', ...added('var copied = Banner')],
    [
      'shop.bad cannot be edited live: its initialiser panics',
      '"sync"\n)',
      '"sync"\n"regexp"\n)\nvar bad = regexp.MustCompile("(")',
    ],
    ['shop.ID is a new type', ...added('type ID int')],
    ['shop.Item.Free is a new method', ...added('func (Item) Free() {}')],
    ['shop.init is a new function that only a build can add', ...added('func init() {}')],
    ['shop.max is new, and hides a name', ...added('func max() {}')],
    ['a //go: line', ...added('//go:noinline')],
    ['the constant shop.Large has been removed', '\tLarge\n', ''],
    ['shop.First is generic', 'all[0]', 'all[1]'],
    ['shop.Share now calls recover itself', 'return total / people', 'recover(); return 0'],
    ['shop.Counter.func1 now captures unused', 'count += step', 'count += len(unused)'],
    ['now imports net/http/pprof', '"sync"', '"sync"\n\t_ "net/http/pprof"'],
    [
      'shop.size cannot be edited live: only the compiler has package unsafe',
      '"sync"\n)',
      '"sync"\n"unsafe"\n)\nfunc size() uintptr { return unsafe.Sizeof(1) }',
    ],
  ])('nothing is applied when %s', async (message, from, to) => {
    await piped.run('_ = shop.Counter(1, "")');
    files.replace(shop, 'price * 2', 'price * 3');
    files.replace(shop, from, to);
    const answer = await piped.run(':patch', 'shop.withTax(1)');
    expect(answer).toContain(message);
    expect(answer).toMatch(/nothing was applied; :reload builds it and restarts the app\n2$/);
  });

  test('a change to go.mod needs a build, and one to a command that is not linked does not count', async () => {
    files.replace('cmd/server/main.go', 'var lastTick', 'var other, lastTick');
    expect(await piped.run(':patch')).toBe('note: the app already has the code that is saved');
    files.append('go.mod', '// changed');
    expect(await piped.run(':patch')).toContain('error: go.mod has changed');
  });

  test(':reload still restarts, also when the edit has been taken back', async () => {
    files.replace(shop, 'price * 2', 'price * 3');
    await piped.run(':patch');
    files.restore();
    expect(await piped.run(':reload', 'shop.withTax(1)')).toMatch(/^note: reloaded.*\n2$/s);
  });

  test('an edit after a quick rebuild is compared with that build', async () => {
    files.replace(shop, 'price * 2', 'price * 5');
    expect(await piped.run(':reload', 'shop.withTax(1)')).toMatch(/\n5$/);
    files.restore();
    expect(await piped.run(':patch', 'shop.withTax(1)')).toBe('note: patched shop.withTax\n2');
  });
});

test('under run, a script patches at a stop, in package main too', async () => {
  const cwd = copyOfFixture('run');
  const main = (word) =>
    `package main\nfunc word() string { return "${word}" }\nfunc main() {\n//instructor:pry\nprintln(word())\n}\n`;
  writeFiles(cwd, { 'cmd/word/main.go': main('old'), 'new.txt': main('new') });
  const code = 'os.Rename("new.txt", "cmd/word/main.go")\n:patch';
  const { stderr, exitCode } = await instructor(['run', './cmd/word', '-e', code], { cwd });
  expect(stderr).toMatch(/note: patched main.word\nnew$/);
  expect(exitCode).toBe(0);
});

test('a linked package that the app did not import itself is loaded', async () => {
  const cwd = copyOfFixture('import');
  const [files, piped] = [new Files(cwd), new Piped(cwd)];
  await piped.run();
  files.replace(shop, '"sync"', '"sync"\n\t"path"');
  files.replace(shop, 'price * 2', 'len(path.Base("a/bcd"))');
  expect(await piped.run(':patch', 'shop.withTax(1)')).toBe('note: patched shop.withTax\n3');
  await piped.close();
});

test('edits are safe while many goroutines call the function', async () => {
  const cwd = copyOfFixture('race');
  const files = new Files(cwd);
  const piped = new Piped(cwd, [], { GOFLAGS: '-race', GORACE: 'halt_on_error=1' });
  await piped.run(
    's := shop.Open(); var wrong, stop atomic.Int64',
    'for range 8 { go func() { for stop.Load() == 0 { if n, _ := s.Total(ctx, 1, 2); n < 16 { wrong.Add(1) } } }() }',
  );
  files.replace(shop, 'total += withTax(item.Price)', 'total += withTax(item.Price) + 0');
  for (let rate = 2; rate < 8; rate++) {
    files.replace(shop, `price * ${rate}`, `price * ${rate + 1}`);
    expect(await piped.run(':patch', 's.Total(1)')).toMatch(new RegExp(`\n${3 * (rate + 1)}$`));
  }
  expect(await piped.run('stop.Store(1); wrong.Load()')).toBe('0');
  expect(await piped.close()).toBe(0);
});
