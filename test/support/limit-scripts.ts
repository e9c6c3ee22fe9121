import { limits, overLimit } from '../../src/language/limits.ts';

export const nest = (open: string, inner: string, close: string, depth: number): string =>
  open.repeat(depth) + inner + close.repeat(depth);

const sized = (bytes: number, character: string): string => {
  const room = bytes - 'len("") > 0'.length;
  const width = Buffer.byteLength(character);
  return `len("${character.repeat(Math.floor(room / width))}${'a'.repeat(room % width)}") > 0`;
};

/** Each script prints true, and is as large as it is told to be. */
export const scripts: [what: string, limit: number, message: string, script: (size: number) => string][] = [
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
