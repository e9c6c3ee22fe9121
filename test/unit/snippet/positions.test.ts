import { expect, test } from 'vitest';
import { Positions, readCompileError, readCrash, withPlainPositions } from '../../../src/snippet/positions.ts';

const code = { name: 'snippet', text: 'x := 1\n"😀" + "é\\q"' };

test('columns count characters, in whatever order offsets are asked for', () => {
  const positions = new Positions(code);
  expect(positions.at(code.text.indexOf('+'))).toEqual({ file: 'snippet', line: 2, column: 5 });
  expect(positions.at(2)).toEqual({ file: 'snippet', line: 1, column: 3 });
});

test("a file's name cannot end the line directive", () => {
  expect(new Positions({ name: 'a*/b\n.go', text: '' }).at(0).file).toBe('a?/b?.go');
});

test.each(['snippet', '/work/snippet'])('an error in %s is found by column, then by byte', (file) => {
  expect(readCompileError(`${file}:2:7:4: bad`, [code])).toMatchObject({
    offset: code.text.indexOf('\\'),
    place: { line: 2 },
    message: 'bad',
  });
});

test('an error in another file is not read', () =>
  expect(readCompileError('other.go:1:1: bad', [code])).toBeUndefined());

test('generated positions are dropped from a message', () => {
  expect(withPlainPositions('see snippet:1:6:1[./0.go:5:31]: here')).toBe('see snippet:1:6: here');
});

test("a crash is placed at the snippet's innermost frame, or at the unread error", () => {
  const panic = 'panic: no\n\nlib.F()\n\t/go/lib.go:9 +0x1\nmain.f()\n\tsnippet:2:1 +0x2\nmain.main()\n\tsnippet:1:1\n';
  expect(readCrash(panic, [code])).toMatchObject({ message: 'panic: no', place: { line: 2 } });
  expect(readCrash('snippet:1:3: error: EOF\n', [code])).toMatchObject({ message: 'EOF', place: { offset: 2 } });
  expect(readCrash('just a log line\n', [code])).toBeUndefined();
});
