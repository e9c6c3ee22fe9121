// PARSER_SEED and PARSER_RUNS turn these properties into a longer fuzz run.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scan } from '../../../src/language/lexer.ts';
import { parse, SyntaxFailure } from '../../../src/language/parse.ts';
import { Source } from '../../../src/language/source.ts';
import { Splitter } from '../../../src/language/splitter.ts';
import { tokensByText } from '../../../src/language/tokens.ts';
import { writtenCases } from '../../differential/written.ts';

fc.configureGlobal({ seed: Number(process.env.PARSER_SEED ?? 1), numRuns: Number(process.env.PARSER_RUNS ?? 1500) });

const oddities = [
  '\n',
  '\n',
  '\n',
  ' ',
  '\r',
  'x',
  '_',
  'T',
  '1',
  '0x',
  '1e',
  '"s"',
  "'r'",
  '"',
  "'",
  '`',
  '\\',
  '/*',
  '*/',
  '//',
];
const token = fc.oneof(fc.constantFrom(...tokensByText.keys()), fc.constantFrom(...oddities));
const sample = fc.constantFrom(...writtenCases.map(({ code }) => code));

/** A sample with a few tokens changed, which gets much further into the grammar than noise does. */
function edited(replacement: (old: string, other: string) => string) {
  const edits = fc.array(fc.tuple(fc.nat(), token), { maxLength: 4 });
  return fc.tuple(sample, edits).map(([code, changes]) => {
    const parts = scan(code).map(({ image }) => image);
    for (const [at, other] of changes) parts[at % parts.length] = replacement(parts[at % parts.length], other);
    return parts.join('');
  });
}

const rewrapped = edited((old) => `${old}\n`);
const anyText = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: 'binary-ascii' }),
  fc.array(token, { maxLength: 30 }).map((tokens) => tokens.join(' ')),
  edited((_, other) => other),
  edited((old, other) => `${other} ${old}`),
  edited(() => ''),
  rewrapped,
);

/** The statements less their positions, or nothing for a syntax error. Any other error fails the test. */
function treesOf(source: Source): string[] | undefined {
  try {
    return parse(source).map((tree) =>
      JSON.stringify(tree, (key, value) => (key === 'start' || key === 'end' ? undefined : value)),
    );
  } catch (error) {
    if (error instanceof SyntaxFailure) return undefined;
    throw error;
  }
}

test('the lexer loses no text', () => {
  fc.assert(fc.property(anyText, (text) => scan(text).reduce((all, { image }) => all + image, '') === text));
});

test('any text gives trees or a syntax error, and both point into it', () => {
  fc.assert(
    fc.property(anyText, (text) => {
      const source = new Source(text);
      try {
        JSON.stringify(parse(source), (_, node) => {
          if (node?.kind)
            expect(source.contains(node) && node.start < node.end && node.end <= source.base + text.length).toBe(true);
          return node;
        });
      } catch (error) {
        if (!(error instanceof SyntaxFailure)) throw error;
        const [{ place, message }] = error.diagnostics;
        expect(message).not.toBe('');
        expect(place?.line).toBeLessThanOrEqual(text.split('\n').length);
      }
    }),
  );
});

test('comments between tokens change nothing', () => {
  fc.assert(
    fc.property(sample, (code) => {
      const commented = scan(code).reduce(
        (all, { image }) => (image.startsWith('//') ? all : `${all} /* c */${image}`),
        '',
      );
      expect(treesOf(new Source(commented))).toEqual(treesOf(new Source(code)));
    }),
  );
});

test('a statement means the same however deep in blocks it lies', () => {
  fc.assert(
    fc.property(sample, fc.integer({ min: 15, max: 45 }), (code, depth) => {
      const wrapped = (trees: string[]) => [`${'{"kind":"block","body":['.repeat(depth)}${trees}${']}'.repeat(depth)}`];
      const shallow = treesOf(new Source(code));
      expect(treesOf(new Source(`${'{'.repeat(depth)}${code}\n${'}'.repeat(depth)}`))).toEqual(
        shallow && wrapped(shallow),
      );
    }),
  );
});

test('a body on the line after its header never runs by itself', () => {
  for (const header of [
    'if ok',
    'for rows.Next()',
    'for _, x := range []T{{1}}',
    'if f(func() {}) && []byte(s)[0] > 1',
  ]) {
    const splitter = new Splitter();
    expect(splitter.push(header)).toBeUndefined();
    expect(splitter.push('{ remove() }')?.text).toBe(`${header}\n{ remove() }`);
  }
});

test('the splitter holds back no statement that is whole', () => {
  fc.assert(
    fc.property(sample, (code) => {
      const splitter = new Splitter();
      for (const line of code.split('\n')) splitter.push(line);
      return splitter.isIdle || treesOf(new Source(code)) === undefined;
    }),
  );
});

test('a script split into statements parses as the whole does', () => {
  const script = fc.array(fc.oneof(sample, rewrapped, rewrapped, anyText), { maxLength: 2 });
  fc.assert(
    fc.property(script, (parts) => {
      const text = parts.join('\n');
      const splitter = new Splitter();
      const sources = [...text.split('\n').map((line) => splitter.push(line)), splitter.finish()];
      const pieces = sources.flatMap((source) => (source ? [treesOf(source)] : []));
      expect(pieces.includes(undefined) ? undefined : pieces.flat()).toEqual(treesOf(new Source(text)));
    }),
  );
});
