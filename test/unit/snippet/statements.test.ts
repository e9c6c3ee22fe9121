import { expect, test } from 'vitest';
import { isExpression, namesDeclaredBy, statementsOf } from '../../../src/snippet/statements.ts';
import { syntaxOf, textsOf } from './support.ts';

const statements = (code) => statementsOf(syntaxOf(code).nodes);

test.each([
  [['a := 1', 'f(a,\n2)', 'a +\n1']],
  [['for i := 0; i < 1; i++ {}', 'x']],
  [['if a := []int{1}; ok {} else if f := func() {}; ok {}', 'x']],
  [['outer:', 'for {}']],
  [['case 1, 2:', 'x', 'default:']],
])('%j are separate statements', (parts) => {
  const code = parts.join('\n');
  expect(textsOf(code, statements(code))).toEqual(parts);
});

test.each([
  ['a, b := 1, 2', ['a', 'b']],
  ['a = 1', []],
  ['var (a, b int; c = 1)', ['a', 'b', 'c']],
  ['type T struct{ x int }', ['T']],
  ['func f(x int) {}', ['f']],
  ['func (t T) M() {}', []],
  ['func(x int) {}(1)', []],
])('%s declares %j', (code, names) =>
  expect(namesDeclaredBy(statements(code)[0]).map(({ text }) => text)).toEqual(names),
);

test.each([
  ['a == b', true],
  ['<-c', true],
  ['a + <-c', true],
  ['func() { x = 1 }()', true],
  ['c <- 1', false],
  ['a <<= 1', false],
  ['a++', false],
  ['go f()', false],
])('%s is an expression: %s', (code, expected) => expect(isExpression(statements(code)[0])).toBe(expected));
