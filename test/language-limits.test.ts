// Each limit is tried on both sides through the built console, since either process could give way first.
import { expect, test } from 'vitest';
import { limits, overLimit } from '../src/language/limits.ts';
import { instructor } from './support/command.ts';

const nest = (open: string, inner: string, close: string, depth: number): string =>
  open.repeat(depth) + inner + close.repeat(depth);

const sized = (bytes: number, character: string): string => {
  const room = bytes - 'len("") > 0'.length;
  const width = Buffer.byteLength(character);
  return `len("${character.repeat(Math.floor(room / width))}${'a'.repeat(room % width)}") > 0`;
};

/** Each script prints true, and is as large as it is told to be. */
const scripts: [what: string, limit: number, message: string, script: (size: number) => string][] = [
  ['bytes of ASCII', limits.statementBytes, overLimit.statement, (n) => sized(n, 'a')],
  ['bytes of wide characters', limits.statementBytes, overLimit.statement, (n) => sized(n, '世')],
  ['bytes of lines', limits.statementBytes, overLimit.statement, (n) => `{${'\n'.repeat(n - 8)}x=true}\nx`],
  ['parentheses', limits.nesting, overLimit.nesting, (n) => nest('(', 'true', ')', n)],
  ['blocks', limits.nesting, overLimit.nesting, (n) => `${nest('if true {', 'x = true', '}', n)}; x`],
  ['switches', limits.nesting, overLimit.nesting, (n) => `${nest('switch { default: ', 'x = true', '}', n)}; x`],
  ['literals', limits.nesting, overLimit.nesting, (n) => `${nest('[]any{', '1', '}', n)} != nil`],
  ['function literals', limits.nesting, overLimit.nesting, (n) => nest('func() bool { return ', 'true', '}()', n)],
  [
    'conditions',
    limits.nesting,
    overLimit.nesting,
    (n) => nest('func() bool { if x := ', 'true', '; x { return x }; return false }()', n - 1),
  ],
  ['arguments', limits.nesting, overLimit.nesting, (n) => `${nest('double(', '0', ')', n)} == 0`],
  ['operators', limits.chain, overLimit.chain, (n) => `x := true; x${' && x'.repeat(n)}`],
  ['sums', limits.chain, overLimit.chain, (n) => `x := 1; { x = x${' + x'.repeat(n)} }; x > 2000`],
  ['prefixes', limits.chain, overLimit.chain, (n) => `${'!'.repeat(n)}true`],
  ['selectors', limits.chain, overLimit.chain, (n) => `r := oddities.Ring(); x := r${'.Left'.repeat(n)}; x == r`],
  ['calls', limits.chain / 2, overLimit.chain, (n) => `t := time.Time{}; t${'.UTC()'.repeat(n - 1)}.IsZero()`],
  ['else-ifs', limits.chain, overLimit.chain, (n) => `${'if false {} else '.repeat(n)}{ x = true }; x`],
];

test.each(scripts)('%s pass at %i, and are refused by name at one more', async (_, limit, message, script) => {
  const under = await instructor([], { input: script(limit) });
  expect(under.stdout, under.stderr).toBe('true');
  const over = await instructor([], { input: script(limit + 1) });
  expect(over).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining(message) });
});

test('a statement at the limit may consist of the smallest parts', async () => {
  const count = limits.statementBytes / 2 - 8;
  const { stdout, stderr } = await instructor([], { input: `len([]int{${'1,'.repeat(count)}})` });
  expect(stdout, stderr).toBe(String(count));
});

test.each([
  ['shared types', `var x ${nest('struct { a, b ', 'int', '}', 100)}`],
  ['repeated constants', `const ( a = "${'a'.repeat(500_000)}"${'; _'.repeat(100_000)} )`],
])('%s count as often as they are used', async (_, input) => {
  expect((await instructor([], { input })).stderr).toContain(overLimit.statement);
});

test('runaway recursion and a vast allocation are refused, and the session lives on', async () => {
  const input = `down = func(n int) bool { return n == 1 || down(n-1) }
    down(10_001)
    make([]byte, 1<<30 + 1)
    down(10_000)`;
  const { stdout, stderr } = await instructor(['--keep-going'], { input });
  expect(stderr).toContain('over the limit of 10,000 nested calls');
  expect(stderr).toContain('over the limit of 1 GiB for one allocation');
  expect(stdout).toBe('true');
});
