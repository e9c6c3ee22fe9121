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
  ['A=${OUTER:-${NONE}} ${NONE:-${OUTER}} ${NONE:-${EMPTY:-$OUTER}}', 'out out out'],
  ['A=${OUTER:?needed} ${EMPTY?needed}${OUTER:+on} ${EMPTY:+no}${EMPTY+set}${NONE+no}', 'out on set'],
  ['A=${OUTER:-${NONE:?not reached}}', 'out'],
  ['A=${NONE:-{"a":{}}} ${NONE:-{} ${OUTER%x} ${constructor}${', '{"a":{}} { ${OUTER%x} ${'],
  ['A=pa$$word $${OUTER}', 'pa$word ${OUTER}'],
  ["A='Let\\'s go!'", "Let's go!"],
  ["A='C:\\dir\\'\nB='b'", 'C:\\dir\\'],
  ['# A=0\n\nA=1\nA=2\nexport A', '2'],
])('%j', (text, value) => expect(parse(text).A).toBe(value));

test('the environment wins', () => expect(parse('OUTER=mine\nA=$OUTER')).toEqual({ A: 'out' }));

test.each([
  ['\nA=${EMPTY:?set it in .env.local}', '.env:2: EMPTY is empty: set it in .env.local'],
  [`A=${'${B:-'.repeat(300)}${'}'.repeat(300)}`, '.env:1: this is over the limit of 200 levels of nesting'],
  [`A=ab\n${'A=$A$A\n'.repeat(40)}`, '.env:21: once expanded, the values are over the limit of 1 MiB'],
  ['A=1\nhunter2 and more', '.env:2: expected NAME=value'],
  ['A="hunter2\nB=2', '.env:1: the quotes around the value of A are not closed, or more text follows them'],
])('%j is refused, and not quoted', (text, message) => expect(failureOf(() => parse(text)).message).toBe(message));
