import { expect, test } from 'vitest';
import { renderVariables } from '../../../src/render/variables.ts';
import { int, list, page, user, users } from './support.ts';

test('variables that fit are shown whole', () => {
  expect(
    renderVariables(
      [
        ['n', int(1)],
        ['all', users],
      ],
      page(),
    ).shown,
  ).toEqual([int(1), users]);
});

test('only the tallest variable is pruned', () => {
  const many = list(
    '[]User',
    Array.from({ length: 100 }, (_, n) => user(n, 'Ada')),
  );
  const { lines, shown } = renderVariables(
    [
      ['few', users],
      ['many', many],
    ],
    page(),
  );
  expect(shown[0]).toEqual(users);
  expect(shown[1].items).toHaveLength(5);
  expect(lines.slice(-2)).toEqual(['  … 95 more', '}']);
});

test('every variable keeps its line, however many there are', () => {
  const variables = Array.from({ length: 100 }, (_, n) => [`v${n}`, int(n)]);
  expect(renderVariables(variables, page()).lines).toEqual(variables.map((_, n) => `v${n} = ${n}`));
});
