import { expect, test } from 'vitest';
import { asUserOf } from '../../../src/boot/recorded-request.ts';
import { parseRequestLine } from '../../../src/boot/request-line.ts';

test.each([
  ['id=new; Expires=Fri, 01 Jan 2100 00:00:00 GMT', 'theme=dark; id=new'],
  ['id=new; Max-Age=60; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'theme=dark; id=new'],
  ['id=deleted; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'theme=dark'],
  ['id=deleted; Max-Age=0', 'theme=dark'],
  ['id=', 'theme=dark'],
])('after Set-Cookie: %s, --as sends %s', (setCookie, cookie) => {
  const recorded = {
    host: 'a',
    headers: { Cookie: ['id=old; theme=dark'] },
    responseHeaders: { 'Set-Cookie': [setCookie] },
  };
  expect(asUserOf(recorded, { headers: [] }).headers).toContainEqual(['Cookie', cookie]);
});

test.each(['/me --as #1', 'POST /notes {"a": 1} --as #1'])('--as is not sent as the body of %s', (line) => {
  expect(() => parseRequestLine(line)).toThrow('--as goes before the method and the path');
});
