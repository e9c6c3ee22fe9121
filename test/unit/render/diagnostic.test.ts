import { expect, test } from 'vitest';
import { renderDiagnostic } from '../../../src/render/diagnostic.ts';
import { page } from './support.ts';

const render = (diagnostic, width = 80) =>
  renderDiagnostic({ severity: 'error', message: 'bad', ...diagnostic }, page(width)).split('\n');
const at = (text, word, rest = {}) => ({ line: 1, text, offset: text.indexOf(word), length: word.length, ...rest });

test('the column counts characters, and the caret counts terminal cells', () => {
  expect(render({ place: at('\t"😀" + nope', 'nope', { file: 'a.go', line: 4 }), hint: 'fix it' })).toEqual([
    'a.go:4:8: error: bad',
    '  "😀" + nope',
    '         ^^^^',
    '  fix it',
  ]);
});

test('typed text has a location only after its first line', () => {
  expect(render({ place: at('x', 'x') })[0]).toBe('error: bad');
  expect(render({ place: at('x', 'x', { line: 2 }) })[0]).toBe('2:1: error: bad');
});

test('a long line is cut around the caret', () => {
  const [, line, caret] = render({ place: at(`${'a'.repeat(200)}X${'b'.repeat(200)}`, 'X') }, 40);
  expect(line).toMatch(/^ {2}…a+Xb+…$/);
  expect(line.length).toBeLessThanOrEqual(40);
  expect(caret.indexOf('^')).toBe(line.indexOf('X'));
});

test('a message is escaped, indented and bounded', () => {
  expect(render({ message: 'a\x1b[2J\nb\n' })).toEqual(['error: a\\x1b[2J', '    b']);
  expect(render({ message: 'x'.repeat(4005) })[0]).toMatch(/x… \(5 more\)$/);
});

test('frames lose their import path, and stop at twelve', () => {
  const lines = render({
    frames: Array(20).fill({ function: 'example.com/m/users.(*Repo).Get', file: 'u.go', line: 3 }),
  });
  expect(lines.slice(1)).toEqual([...Array(12).fill('  at users.(*Repo).Get (u.go:3)'), '  …']);
});

test.each([
  ['github.com/samber/do/v2.MustInvoke[...]', 'do.MustInvoke[...]'],
  ['gopkg.in/yaml%2ev3.(*parser).parse', 'yaml.(*parser).parse'],
  ['github.com/nats-io/nats%2ego.Connect', 'nats.go.Connect'],
  ['main.Map[example.com/m/users.User]', 'main.Map[example.com/m/users.User]'],
])('the frame of %s is named by its package, not by a major version', (name, shown) => {
  expect(render({ frames: [{ function: name, file: 'u.go', line: 3 }] })[1]).toBe(`  at ${shown} (u.go:3)`);
});
