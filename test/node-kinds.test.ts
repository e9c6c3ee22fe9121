import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from '../src/language/parse.ts';
import { Source } from '../src/language/source.ts';
import { evaluate, fixtureApp, repository } from './support/command.ts';

const read = (file: string): string => readFileSync(join(repository, file), 'utf8');

/** The names of each kind's children, as tree.ts declares them. */
function declaredInTypeScript(): Record<string, string[]> {
  const nodes = [...read('src/language/tree.ts').matchAll(/Node<\s*('\w+'(?: \| '\w+')*)(?:,\s*\{([^}]*)\})?/g)];
  return Object.fromEntries(
    nodes.flatMap(([, kinds, fields = '']) => {
      const children = [...fields.matchAll(/(\w+)\??: [A-Z]/g)].map(([, name]) => name).sort();
      return kinds.split(' | ').map((kind) => [kind.slice(1, -1), children]);
    }),
  );
}

function declaredInGo(): Record<string, string[]> {
  const wireNames: Record<string, string> = { typ: 'type', elsePart: 'else' };
  const shapes = [...read('go-host/internal/syntax/validate.go').matchAll(/^\t"(\w+)": +\{(.*)\},$/gm)];
  return Object.fromEntries(
    shapes.map(([, kind, fields]) => {
      const names = [...fields.matchAll(/(\w+): /g)].map(([, name]) => wireNames[name] ?? name);
      return [kind, names.filter((name) => name !== 'class' && name !== 'text').sort()];
    }),
  );
}

const everyKind = `import text "strings"
const k = (1 + 1.5) * 2i
var s struct { A [1]int "tag"; M map[rune]interface{}; C chan int }
s.C = make(chan int, 1)
s.C <- -1
f := func(ns []int) int { for i := 0; ; i++ { if i > 0 { break } else { continue } }; return ns[:1:1][0] }
{ for range 1 { switch { default: s.M = map[rune]any{'a': text.ToUpper("a")} } } }
switch v := s.M['a'].(type) { case string: fmt.Println(v, s.M['a'].(string), f([]int{<-s.C}), k) }`;

test('TypeScript and Go declare the same kinds of node, with the same children', () => {
  expect(declaredInTypeScript()).toEqual(declaredInGo());
});

test('the parser makes every kind, and the evaluator runs it', async () => {
  const made = new Set<string>();
  JSON.stringify(parse(new Source(everyKind)), (key, value) => {
    if (key === 'kind') made.add(value);
    return value;
  });
  expect([...made].sort()).toEqual(Object.keys(declaredInGo()).sort());
  expect(await evaluate(fixtureApp, everyKind)).toBe('A A -1 (0+5i)');
});
