import { expect, test } from 'vitest';
import { parseRequestLine } from '../../../src/boot/request-line.ts';
import { failureOf } from '../support.ts';

const type = (value) => ['Content-Type', value];

test.each([
  ['/a?b=c', { method: 'GET', path: '/a?b=c', headers: [], body: '' }],
  ['delete "/a b/é"', { method: 'DELETE', path: '/a%20b/%C3%A9' }],
  ['http://localhost:8080/a', { port: 8080, path: '/a' }],
  ['/a {"s": "x -H y"}', { method: 'POST', body: '{"s": "x -H y"}', headers: [type('application/json')] }],
  ["PUT /a 'b=1&c=2'", { body: 'b=1&c=2', headers: [type('application/x-www-form-urlencoded')] }],
  [
    `-H A:1 POST -H "B: 2" /a -H 'C: 3' text --header 'Content-Type: x/y'`,
    { body: 'text', headers: [['A', '1'], ['B', '2'], ['C', '3'], type('x/y')] },
  ],
])('%s', (line, expected) => expect(parseRequestLine(line)).toMatchObject(expected));

test.each(['GET', 'users', 'http://example.com/a', "/a -H 'nothing'"])('%s is refused', (line) => {
  expect(failureOf(() => parseRequestLine(line)).message).toMatch(/^usage|^a header/);
});
