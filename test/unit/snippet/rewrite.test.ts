import { expect, test } from 'vitest';
import { Rewrite } from '../../../src/snippet/rewrite.ts';
import { spanOfAll } from '../../../src/snippet/syntax.ts';
import { layoutOf } from './support.ts';

test('edits combine, and a later wrapping goes outside', () => {
  const {
    syntax,
    body: [statement],
  } = layoutOf('a /* kept */ + b');
  const rewrite = new Rewrite(syntax);
  rewrite.replace(statement[0], 'x');
  rewrite.wrap(spanOfAll(statement), 'f(', ')');
  rewrite.wrap(spanOfAll(statement), 'g[', ']');
  expect(rewrite.text(statement, false)).toBe('g[f(x /* kept */ + b)];');
});

test('each token can carry its position', () => {
  const { syntax, body } = layoutOf('1\n  a+b');
  expect(new Rewrite(syntax).text(body[1], true)).toBe(
    ' /*line snippet:2:3:1*/a /*line snippet:2:4:1*/+ /*line snippet:2:5:1*/b;',
  );
});

test('a statement keeps the comments above it, but not a build constraint or a trailing comment', () => {
  const { syntax, body } = layoutOf('//go:build ignore\na // trailing\n// above\nb');
  expect(body.map((statement) => new Rewrite(syntax).commentsAbove(statement))).toEqual(['', '// above\n']);
});
