// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is the syntax of .env files
import { expect, test } from 'vitest';
import { parseEnvFile } from '../../../src/language/env-file.ts';
import { failureOf } from '../support.ts';

const parse = (text) => parseEnvFile(text, '.env', { OUTER: 'out', EMPTY: '' });

test.each([
  ['A=1', '1'],
  ['  export A = two words  # comment', 'two words'],
  ['A=', ''],
  ['A= # comment', ''],
  ['A=a#b', 'a#b'],
  ['A: yaml', 'yaml'],
  ['A=postgres://u:p@h/db?a=b&c=d', 'postgres://u:p@h/db?a=b&c=d'],
  ['A="x # y\\n\\"z\\"" # comment', 'x # y\n"z"'],
  ["A='$OUTER\\n'", '$OUTER\\n'],
  ['A="first\nsecond"', 'first\nsecond'],
  ['A=C:\\new', 'C:\\new'],
  ['B=b\nA=${B}-$OUTER-${NONE}-${NONE:-d}-${EMPTY:-e}-${EMPTY-f}', 'b-out--d-e-'],
  ['A=pa$word\\$OUTER', 'pa$word$OUTER'],
  ['# A=0\n\nA=1\nA=2\nexport A', '2'],
])('%j', (text, value) => expect(parse(text).A).toBe(value));

test('the environment wins', () => expect(parse('OUTER=mine\nA=$OUTER')).toEqual({ A: 'out' }));

test.each([
  ['A=1\nhunter2 and more', '.env:2: expected NAME=value'],
  ['A="hunter2\nB=2', '.env:1: the quotes around the value of A are not closed, or more text follows them'],
])('%j is refused, and not quoted', (text, message) => expect(failureOf(() => parse(text)).message).toBe(message));
