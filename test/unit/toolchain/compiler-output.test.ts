import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compilerErrors, listingError } from '../../../src/toolchain/compiler-output.ts';
import { directoryWith } from '../../support/command.ts';

const directory = directoryWith('unit-compiler-output', { 'a.go': 'package a\r\nvar é = nope\r\n' });

test('errors are grouped by package, without progress lines or C excerpts', () => {
  const output = [
    'go: downloading example.com/x v1.0.0',
    'go: something general',
    'example.com/m/a',
    '# example.com/m/a [example.com/m/a.test]',
    './a.go:2:1: wrong call',
    '\thave (int)',
    '    2 | int x',
    '# example.com/m/b',
    'gone.go:1:1: unreadable',
  ];
  const messages = [...compilerErrors(output.join('\n'), directory)].map(([path, errors]) => [
    path,
    errors.map(({ message }) => message),
  ]);
  expect(Object.fromEntries(messages)).toEqual({
    '': ['go: something general'],
    'example.com/m/a': ['wrong call\nhave (int)'],
    'example.com/m/b': ['gone.go:1:1: unreadable'],
  });
});

test('a column in bytes becomes an offset in the line', () => {
  expect(listingError({ Pos: 'a.go:2:10', Err: 'undefined: nope' }, directory)).toEqual({
    severity: 'error',
    message: 'undefined: nope',
    place: { file: join(directory, 'a.go'), line: 2, text: 'var é = nope', offset: 8, length: 1 },
  });
});

test("a C compiler's word for the kind of message is not repeated", () => {
  const output = ['a.go:2:1: fatal error: x.h: No such file', 'a.go:2:1: note: defined here', 'a.go:2:1: warning: odd'];
  expect(compilerErrors(output.join('\n'), directory).get('')).toMatchObject([
    { severity: 'error', message: 'x.h: No such file' },
    { severity: 'note', message: 'defined here' },
    { severity: 'note', message: 'warning: odd' },
  ]);
});
