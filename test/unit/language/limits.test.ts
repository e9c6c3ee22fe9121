import { expect, test } from 'vitest';
import { overLimit } from '../../../src/language/limits.ts';
import { parse } from '../../../src/language/parse.ts';
import { Splitter } from '../../../src/language/splitter.ts';
import { nest, scripts } from '../../support/limit-scripts.ts';

function parseScript(script) {
  const splitter = new Splitter();
  const sources = [...script.split('\n').map((line) => splitter.push(line)), splitter.finish()];
  for (const source of sources) if (source) parse(source);
}

test.each(scripts)('%s are refused by name over %i', (_, limit, message, script) => {
  expect(() => parseScript(script(limit + 1))).toThrow(message);
});

test.each([
  ['shared types', `var x ${nest('struct { a, b ', 'int', '}', 100)}`],
  ['repeated constants', `const ( a = "${'a'.repeat(500_000)}"${'; _'.repeat(100_000)} )`],
])('%s count as often as they are used', (_, script) => {
  expect(() => parseScript(script)).toThrow(overLimit.statement);
});
