import { expect, test } from 'vitest';
import { insert } from '../../../src/instrument/insertions.ts';
import { runtimeOutline, stopInsertions } from '../../../src/instrument/rewrite.ts';
import { fn, outline, site } from './support.ts';

/** Each | in the source is an offset in bytes, from which `describe` builds the function's outline. */
function instrumented(marked, describe) {
  const parts = marked.split('|');
  const offsets = parts.slice(1).map((_, n) => Buffer.byteLength(parts.slice(0, n + 1).join('')));
  const result = insert(Buffer.from(parts.join('')), stopInsertions(outline('a.go', [describe(offsets)])));
  return result
    .toString()
    .replaceAll('instructor_', '')
    .replace(/file_\w+/, 'file');
}

const at = (offsets, rest = {}) => site(1, 1, { offsets, ...rest });
const entry = 'frame := file.Enter(0); defer frame.Leave(); frame.At(0);';

test('calls are inserted at byte offsets, and every line keeps its number', () => {
  const text = instrumented('// é\nfunc f() {|\n|g()\n}', ([a, b]) => fn('f', 4, [at([a]), at([b])]));
  expect(text).toBe(`// é\nfunc f() {${entry}\n; frame.At(1); g()\n}`);
});

test.each([
  ['condition', 'for |a < b| {}', 'for frame.At(1) == 0 && (a < b) {}'],
  ['else', 'else |if b {}|', 'else { frame.At(1); if b {} }'],
])('the %s form wraps its text', (form, code, expected) => {
  const text = instrumented(`{| ${code}`, ([a, ...range]) => fn('f', 1, [at([a]), at(range, { form })]));
  expect(text).toBe(`{${entry} ${expected}`);
});

test('variables are bound by address and types by a nil pointer; generic names are not bound', () => {
  const slots = [
    { kind: 'var', name: 'x' },
    { kind: 'type', name: 'T' },
    { kind: 'generic', name: 'G' },
  ];
  const text = instrumented('{|}', (offsets) => fn('f', 1, [at(offsets, { binds: [0, 1, 2] })], { slots }));
  expect(text).toContain('frame.Bind(0, &x).Bind(1, [1]*T{}[0]).At(0)');
});

test('an unnamed result gets a name, and parentheses if it had none', () => {
  const text = instrumented('func f() |int| {|}', ([start, end, body]) =>
    fn('f', 1, [at([body])], { bare: true, results: [0], unnamed: [{ start, end, slot: 0 }] }),
  );
  expect(text).toBe(`func f() (at9_ int) {${entry.replace('Leave()', 'Leave(&at9_)')}}`);
});

test('a jump goes to either neighbour, but never forward over a declaration', () => {
  const text = instrumented('{|\n|a()\n|x := 1\n|b()', ([start, a, x, b]) =>
    fn('f', 4, [at([start]), at([a], { block: 1 }), at([x], { block: 1, declares: 'x' }), at([b], { block: 1 })]),
  );
  expect(text.split('\n').slice(1)).toEqual([
    '; site1: switch frame.At(1) { case 1: goto site2; }; a()',
    '; site2: switch frame.At(2) { case -1: goto site1; }; x := 1',
    '; switch frame.At(3) { case -1: goto site2; }; b()',
  ]);
});

test('the compiled outline has positions but no offsets', () => {
  const { functions } = JSON.parse(runtimeOutline(outline('a.go', [fn('f', 1, [at([7])])])));
  expect(functions[0].sites).toEqual([{ kind: 'statement', line: 1, column: 1, scope: 0 }]);
});
