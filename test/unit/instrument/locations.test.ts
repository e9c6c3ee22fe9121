import { expect, test } from 'vitest';
import { locate, parseLocation, positionOf } from '../../../src/instrument/locations.ts';
import { failureOf } from '../support.ts';
import { outlines } from './support.ts';

const find = (text, isFullyInstrumented = true) =>
  positionOf(locate(parseLocation(text), outlines, isFullyInstrumented, outlines[0].file));

test.each([
  ['4', 'app/main.go:4:2'],
  ['4:12', 'app/main.go:4:10'],
  ['main.go:5', 'app/main.go:7:2'],
  ['orders/model.go:6', 'app/orders/model.go:6:2'],
  ['Total', 'app/orders/model.go:5:30'],
  ['Order.Total', 'app/orders/model.go:5:30'],
  ['(*Order).Total', 'app/orders/model.go:5:30'],
  ['users.New', 'app/users/model.go:2:20'],
])('%s is %s', (text, position) => expect(find(text)).toBe(position));

test.each([
  ['main.go', 'main.go is not a place', 'give FILE:LINE, FILE:LINE:COLUMN or a function'],
  ['model.go:6', 'model.go could be any of app/orders/model.go, app/users/model.go', undefined],
  [
    'New',
    'New could be any of app/orders/model.go:10:20 in orders.New, app/users/model.go:2:20 in users.New',
    undefined,
  ],
  ['Totl', 'there is no function Totl to stop in', 'did you mean Total?'],
  ['1', 'there is nowhere to stop at app/main.go:1', 'that line is in no function'],
])('%s is refused', (text, message, hint) =>
  expect(failureOf(() => find(text))).toEqual({ severity: 'error', message, hint }),
);

test('--all is suggested when only some functions are instrumented', () => {
  expect(failureOf(() => find('other.go:1', false)).hint).toContain('--all');
});
