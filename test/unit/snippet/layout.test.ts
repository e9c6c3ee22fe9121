import { expect, test } from 'vitest';
import { renderDiagnostic } from '../../../src/render/diagnostic.ts';
import { page } from '../render/support.ts';
import { failureOf } from '../support.ts';
import { layoutOf, textsOf } from './support.ts';

function parts(code) {
  const { imports, declarations, body } = layoutOf(code);
  return [imports, declarations, body].map((statements) => textsOf(code, statements));
}

test('imports, functions and types move out of main', () => {
  expect(parts('package x; p 1; import "os"; func f() {}; type T int; var v = 1')).toEqual([
    ['import "os"'],
    ['func f() {}', 'type T int'],
    ['p 1', 'var v = 1'],
  ]);
});

test('a var or const moves out if a function uses it, even indirectly', () => {
  expect(parts('const a = 1; var b = a; var c = 2; func f(c int) int { return b + c }')).toEqual([
    [],
    ['const a = 1', 'var b = a', 'func f(c int) int { return b + c }'],
    ['var c = 2'],
  ]);
});

test("a struct literal's key is not a use of a variable", () => {
  expect(parts('var n = 1; func f() T { return T{n: 2} }')[2]).toEqual(['var n = 1']);
});

test('a program with its own main has no body', () => {
  expect(parts('var v = 1; func main() {}')).toEqual([[], ['var v = 1', 'func main() {}'], []]);
});

test('a linked file cannot hold statements', () => {
  expect(failureOf(() => layoutOf('x := 1', 'linked')).hint).toBe('a linked file holds declarations only');
});

test.each([
  ['p 1; f(2', 'snippet:1:7: error: this ( is never closed'],
  ['f(1]', 'snippet:1:2: error: this ( is never closed'],
  ['x := `a', 'snippet:1:6: error: this string is never closed'],
  ['}; func init() {', 'snippet:1:1: error: this } closes nothing'],
  ['p “a”', 'snippet:1:3: error: unexpected curly quote'],
  ['func main() {}; p 1', 'snippet:1:17: error: this statement is outside any function'],
  [`${'('.repeat(300)}1${')'.repeat(300)}`, 'over the limit of 200 levels of nesting'],
])('error %# is found without the compiler', (code, message) => {
  expect(
    renderDiagnostic(
      failureOf(() => layoutOf(code)),
      page(),
    ),
  ).toContain(message);
});
