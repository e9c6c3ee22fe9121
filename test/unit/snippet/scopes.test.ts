import { expect, test } from 'vitest';
import { namesIn } from '../../../src/snippet/layout.ts';
import { ScopeWalk } from '../../../src/snippet/scopes.ts';
import { layoutOf, textsOf } from './support.ts';

function walk(code) {
  const { declarations, body } = layoutOf(code);
  return new ScopeWalk(namesIn(declarations)).declarations(declarations).block(body);
}

test.each([
  ['url := url.Parse(s); url.Path', ['url.Parse', 's']],
  ['{ os := 1 }; os.Exit', ['os.Exit']],
  ['if v := 1; v > 0 { v } else { v }; v', ['v']],
  ['switch { case a: x := 1; default: x }', ['a', 'x']],
  ['func f(path P) { path.Base; f }', ['P']],
  ['type T struct { time time.Time; next *T }', ['time.Time']],
  ['"os.Exit" /* time.Now */', []],
])('the undeclared names of %s are %j', (code, names) => {
  expect(walk(code).free.map(({ node, member }) => (member ? `${node.text}.${member}` : node.text))).toEqual(names);
});

test.each([
  ['n, e := f()', ['e']],
  ['err := f()', ['err']],
  ['elem := f()', []],
  ['e, n := f()', []],
  ['n, err := f(); if err != nil {}', []],
  ['_, e := f(); _, e = g(); e', ['e']],
  ['var e error; { _, e = f() }', []],
])('the unread errors of %s are %j', (code, names) => {
  expect([...walk(code).unreadErrors].map(({ node }) => node.text)).toEqual(names);
});

test.each([
  ['p 1; t x; p (1); p -1', ['p 1', 't x', 'p (1)', 'p -1']],
  ['p := f; p (1); p -1; p[0]; p "a"; p []int{}', ['p "a"', 'p []int{}']],
])('the print statements of %s are %j', (code, prints) => expect(textsOf(code, walk(code).prints)).toEqual(prints));
