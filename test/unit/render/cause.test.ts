import { expect, test } from 'vitest';
import { folded } from '../../../src/render/call-folding.ts';
import { renderCause } from '../../../src/render/call-tree.ts';
import { findCause, withPassedFailures } from '../../../src/render/cause.ts';
import { plainStyle } from '../../../src/render/style.ts';

/** `at` is when the call ended. `failure` has its error's messages. */
function node(identity, at, { failure, calls, ...facts } = {}) {
  const lastFailure = failure && { order: at, messages: [failure].flat() };
  return { ...identity, count: 1, ms: 1, calls, facts: { endedAt: at, lastFailure, ...facts } };
}
const fn = (name, ...rest) => node({ function: name, file: 'a.go', line: 1 }, ...rest);
const sql = (text, ...rest) => node({ sql: text }, ...rest);
const handler = (calls, facts) => fn('a.handle', 99, { isAnswering: true, calls, ...facts });

const treeOf = (root, status, body) =>
  withPassedFailures({ calls: [root], omitted: 0, answer: status && { status, order: 50, body } });

function causeOf(...given) {
  const cause = findCause(treeOf(...given));
  return cause && renderCause(cause, { style: plainStyle, width: 100 });
}

test('an error that a function puts in the place of another leads to that other', () => {
  const load = fn('a.load', 2, { failure: 'no such table', calls: [sql('SELECT 1', 1, { failure: 'no such table' })] });
  const service = fn('a.get', 4, { failure: 'internal error', calls: [load, sql('ROLLBACK', 3)] });
  expect(causeOf(handler([service]), 500)).toEqual([
    'Likeliest cause: internal error',
    '  began in a.load (a.go:1): no such table',
    '  sql: SELECT 1',
  ]);
});

test('a wrapped error is followed past a later error that was handled', () => {
  const calls = [fn('a.load', 1, { failure: 'gone' }), fn('a.notify', 2, { failure: 'no mailer' })];
  expect(causeOf(fn('a.get', 3, { failure: 'get: gone', calls }))).toEqual([
    'Likeliest cause: get: gone',
    '  began in a.load (a.go:1)',
  ]);
});

test.each(['get: no such table', 'internal error'])(
  'a helper that makes the error %j is not where it began',
  (message) => {
    const load = fn('a.load', 2, {
      failure: 'no such table',
      calls: [sql('SELECT 1', 1, { failure: 'no such table' })],
    });
    const calls = [load, fn('a.wrap', 3, { failure: message })];
    expect(causeOf(fn('a.get', 4, { failure: message, calls }))[1]).toContain('began in a.load');
    expect(causeOf(handler(calls), 500)[1]).toContain('began in a.load');
  },
);

test('a query that found no rows is shown, but not as having failed', () => {
  const load = fn('a.load', 2, { failure: 'no rows', calls: [sql('SELECT 1', 1)] });
  expect(causeOf(handler([load]), 404).at(-1)).toBe('  after sql: SELECT 1');
});

test('an error is no cause if a query succeeded after it, or if it came after the status', () => {
  const calls = [fn('a.cached', 1, { failure: 'miss' }), sql('SELECT 1', 2), fn('a.audit', 60, { failure: 'late' })];
  expect(causeOf(handler(calls), 403)[0]).toMatch(/^No error seems to have led to this status.* a.handle/);
});

test("a library's error that a handler reports is the cause, and not an earlier one of the app's", () => {
  const calls = [fn('a.cached', 1, { failure: 'miss' }), fn('a.fail', 51, { isAnswering: true })];
  expect(causeOf(handler(calls, { reported: ['unexpected EOF'] }), 400)).toEqual([
    'Likeliest cause: unexpected EOF',
    '  began in a.handle (a.go:1)',
  ]);
});

test('a 500 is put down to a later error that a function has swallowed, and not to an earlier one', () => {
  const load = fn('a.load', 3, { calls: [fn('a.query', 2, { failure: 'no such column' })] });
  expect(causeOf(handler([fn('a.byKey', 1, { failure: 'no key' }), load]), 500)[0]).toBe(
    'Likeliest cause: no such column',
  );
});

test('what succeeds has no cause', () => {
  const calls = [fn('a.cached', 1, { failure: 'miss' })];
  expect(causeOf(handler(calls), 200)).toBeUndefined();
  expect(causeOf(fn('a.get', 2, { calls }))).toBeUndefined();
});

test('a panic that a function has recovered from is no cause if something fails later', () => {
  const panicking = fn('a.risky', 1, { lastFailure: { order: 1, messages: ['panic: oops'], panicFrames: [] } });
  const safe = fn('a.safe', 2, { calls: [panicking] });
  expect(causeOf(handler([safe]), 500)[0]).toBe('Likeliest cause: panic: oops');
  expect(causeOf(handler([safe, fn('a.load', 3, { failure: 'gone' })]), 500)[0]).toBe('Likeliest cause: gone');
});

test('of two failures of one helper, the cause is the one that its caller has returned', () => {
  const exec = fn('a.exec', 4, {
    failure: 'no b',
    earlierFailures: [{ order: 2, messages: ['no a'] }],
    calls: [sql('SELECT a', 1, { failure: 'no a' }), sql('DELETE b', 3, { failure: 'no b' })],
  });
  expect(causeOf(fn('a.get', 5, { failure: 'get: no a', calls: [exec] }))).toEqual([
    'Likeliest cause: get: no a',
    '  began in a.exec (a.go:1)',
    '  sql: SELECT a',
  ]);
});

test('an error that the response repeats is the cause, though a query succeeded after it', () => {
  const calls = [fn('a.load', 1, { failure: 'no \\"a\\"' }), sql('INSERT audit', 2)];
  expect(causeOf(handler(calls), 500, 'sorry: no "a"\n')[0]).toBe('Likeliest cause: no "a"');
});

test('no part of a joined error counts as handled', () => {
  const failing = (message, at) => ({ ...fn(`a.${message}`, at, { failure: message }), failures: 1 });
  const calls = [failing('first', 1), failing('miss', 2), failing('last', 3)];
  const tree = treeOf(fn('a.get', 4, { failure: ['first\\nlast', 'first', 'last'], calls }));
  expect(folded(tree.calls, findCause(tree))[0].calls.map(({ isHandled }) => isHandled)).toEqual([false, true, false]);
});
