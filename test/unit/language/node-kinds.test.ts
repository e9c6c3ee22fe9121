import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from '../../../src/language/parse.ts';
import { Source } from '../../../src/language/source.ts';
import { repository } from '../../support/command.ts';
import { everyKind } from '../../support/every-node-kind.ts';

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

test('TypeScript and Go declare the same kinds of node, with the same children', () => {
  expect(declaredInTypeScript()).toEqual(declaredInGo());
});

test('the parser makes every kind', () => {
  const made = new Set<string>();
  JSON.stringify(parse(new Source(everyKind)), (key, value) => {
    if (key === 'kind') made.add(value);
    return value;
  });
  expect([...made].sort()).toEqual(Object.keys(declaredInGo()).sort());
});
