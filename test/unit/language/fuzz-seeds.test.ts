// The host's fuzzer has no parser, so it starts from these trees. `npm run test:update` rewrites them.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from '../../../src/language/parse.ts';
import { Source } from '../../../src/language/source.ts';
import { repository } from '../../support/command.ts';

/** They name nothing outside the language, since the fuzzed session has an empty catalog. */
const statements = [
  '[]any{1, 2.5, "é", 1i, nil, true, [...]byte{2: 1}, map[string]int{"a": 1}, &struct{ A, b int }{1, 2}}',
  'const ( a = iota * 1.5; b; c uint8 = 1 << 7 ); var x, y = a + b, c >> 1; x /= 0.5; y--; _ = -x < 1 || !(y != 3)',
  "n := 3; var x int8 = 1<<n + 'a'; x &^= ^x % 3; _ = min(1<<n, 2, n); _ = max(1.5, float32(x)); _ = 1<<n == 2<<n",
  'z := complex(1, 2); z *= 2i; _ = complex64(z) == 0; _, _ = real(z), imag(1); _ = uint64(real(z)); _ = 1e400 / 1e399',
  's := "héllo"; s += string(s[1]); b := []byte(s[1:]); copy(b, s); _ = string([]rune(s)); b = append(b, s...)',
  's := make([]int, 2, 4); s = append(s[:1:2], 1, 2); a := [2]int(s); p := (*[2]int)(s); p[0], a[1] = len(a), cap(p); clear(s)',
  'm := map[any][]int{1: {2}, "a": nil}; v, ok := m[1]; m[ok] = v; m[1][0]++; delete(m, nil); for k := range m { _ = k }',
  'var x any = 1; n, ok := x.(int); _ = x.(interface{}) == n && ok; var e error; _ = e.Error; _ = error.Error; panic(x)',
  'var x any = &struct{ A []any }{[]any{1}}; y := x.A[0]; if z := x.A; len(x.A) > 0 && y != nil { fresh = z; _ = fresh }',
  'p := new(struct{ A [2]int `t`; _ bool; f func() }); q := *p; q.A[1] = 1; *p = q; r := &p.A; _ = r[:]; _ = new(1); p.f()',
  'c := make(chan int, 1); c <- 1; var r <-chan int = c; v, ok := <-r; close(c); for v = range c { _ = ok }',
  'l: for i := 0; i < 3; i++ { for j, r := range "ab" { if j == i { continue l } else if r > 0 { break l } } }',
  'a := [2]int{}; for i, v := range &a { a[i] = v }; for a[0] = range 2 {}; for range a {}; var p *[1]int; for range *p {}',
  'switch n := 2; n { case 1, 2: fallthrough; default: break; case 3: }; switch { case true: }',
  'switch v := any(1).(type) { case nil, error: _ = v; case int: v++; default: }',
  'f := func(n int, more ...string) (a int, err error) { a = n; return }; n := f(1, "a"); n, _ = f(n, []string{}...); f(n)',
  'var f func(int) int; f = func(n int) int { if n < 1 { return 0 }; return n + f(n-1) }; _ = f(3)',
  'each := func(yield func(int, bool) bool) { _ = yield(1, true) && yield(2, false) }; for n, b := range each { if !b { break }; _ = n }',
  'var n int = "7"; var p *int = 1; var s []int = "[1]"; var b []byte = "b"; _ = func(*struct{}) {}',
  'find(int, 1)',
  'var x any = &struct{ A int }{}; for x.A, fresh = range "ab" { _ = fresh }',
  'two := func() (int, int) { return 1, 2 }; a, b := two(); a, b = b, a; _ = max(two())',
  'import "fmt"; recover()',
];

test('the fuzzer starts from the trees that the parser makes now', async () => {
  const lines = statements.map((code) =>
    JSON.stringify({ kind: 'block', body: parse(new Source(code)) }, (key, value) =>
      key === 'start' || key === 'end' ? undefined : value,
    ),
  );
  const file = join(repository, 'go-host/internal/serve/testdata/statements.jsonl');
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(file);
});
