import fc from 'fast-check';
import { expect, test } from 'vitest';
import { indentJson } from '../../../src/render/json.ts';

test('it indents as JSON.stringify does', () => {
  fc.assert(
    fc.property(fc.jsonValue({ maxDepth: 5 }), (value) => {
      expect(indentJson(JSON.stringify(value))).toBe(JSON.stringify(value, null, 2));
    }),
    { seed: 1 },
  );
});

test('a 64-bit integer keeps its digits', () => {
  expect(indentJson('[9223372036854775807]')).toBe('[\n  9223372036854775807\n]');
});

test('indentation stops growing at 32 levels', () => {
  const json = `${'['.repeat(100)}1${']'.repeat(100)}`;
  const indented = indentJson(json);
  expect(Math.max(...indented.split('\n').map((line) => line.search(/\S/)))).toBe(64);
  expect(indented.replace(/\s/g, '')).toBe(json);
});
