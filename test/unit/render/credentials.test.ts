import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { Credentials } from '../../../src/render/credentials.ts';
import { readBody } from '../../../src/render/http.ts';

const none = new Credentials();

test.each([
  ['user=ada&password=x&pass_through=1', 'user=ada&password=<secret>&pass_through=<secret>'],
  ['user%5Bpassword%5D=x&author=me&bypass=1', 'user%5Bpassword%5D=<secret>&author=me&bypass=1'],
  ['{"a":{"accessToken":"x\\"y","n":1},"otp":123456}', '{"a":{"accessToken":"<secret>","n":1},"otp":"<secret>"}'],
  [
    '{"tokens":["a",{"b":"c"}],"token_count":2,"d":"e"}',
    '{"tokens":["<secret>",{"b":"<secret>"}],"token_count":2,"d":"e"}',
  ],
  ['{"pass\\u0077ord": "cut sho', '{"pass\\u0077ord": "<secret>"'],
  ['<login><Password>x</Password><a>b</a></login>', '<login><Password><secret></Password><a>b</a></login>'],
  [
    '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\nx\r\ny\r\n--b--',
    '--b\r\nContent-Disposition: form-data; name="password"\r\n\r\n<secret>\r\n--b--',
  ],
  [
    '{"userPass":"x","authCode":"x","totp":"x","bypass":"y"}',
    '{"userPass":"<secret>","authCode":"<secret>","totp":"<secret>","bypass":"y"}',
  ],
  [
    '{"next":"/y?token=x&a=1","dsn":"postgres://a:x@h/db","b":"\\u0041"}',
    '{"next":"/y?token=<secret>&a=1","dsn":"postgres://a:<secret>@h/db","b":"\\u0041"}',
  ],
  ['{"variables":"{\\"password\\":\\"x\\"}"}', '{"variables":"{\\"password\\":\\"<secret>\\"}"}'],
  ['a=%41&payload=%7B%22token%22%3A%22x%22%7D', 'a=%41&payload={"token":"<secret>"}'],
  ['event: login\ndata: {"token":"x"}', 'event: login\ndata: {"token":"<secret>"}'],
  ['see https://x@host/a?token=x now', 'see https://<secret>@host/a?token=<secret> now'],
  ['<a password="x"/><Pwd><![CDATA[<x>]]></Pwd>', '<a password="<secret>"/><Pwd><![CDATA[<secret>]]></Pwd>'],
  [
    '<meta content="x" name="csrf-token"><input name="q" value="y"><a href="/a?token=x">b</a>',
    '<meta content="<secret>" name="csrf-token"><input name="q" value="y"><a href="/a?token=<secret>">b</a>',
  ],
  [
    '--b\r\nContent-Disposition: form-data; name="meta"\r\n\r\n{"password":"x"}\r\n--b--',
    '--b\r\nContent-Disposition: form-data; name="meta"\r\n\r\n{"password":"<secret>"}\r\n--b--',
  ],
])('a body is masked by name: %j', (body, shown) => {
  expect(none.inBody(body)).toBe(shown);
});

test('headers and URLs are masked by name', () => {
  const headers = {
    Authorization: ['Bearer abc', 'bare'],
    Cookie: ['theme=dark; id=1'],
    'Set-Cookie': ['id=2; Path=/'],
    'X-Api-Key': ['k'],
    Location: ['https://me:pw@host/a?key=k&page=2#access_token=t'],
    Accept: ['text/html'],
    Authentication: ['k'],
    Link: ['</a?token=t>; rel="next"'],
  };
  expect(Object.values(none.inHeaders(headers)).flat()).toEqual([
    'Bearer <secret>',
    '<secret>',
    'theme=<secret>; id=<secret>',
    'id=<secret>; Path=/',
    '<secret>',
    'https://me:<secret>@host/a?key=<secret>&page=2#access_token=<secret>',
    'text/html',
    '<secret>',
    '</a?token=<secret>>; rel="next"',
  ]);
});

test('a credential is masked wherever its value turns up, but an ordinary word is not', () => {
  const credentials = new Credentials({
    url: '/a?token=a%2Fb%2Fc%2Fd',
    headers: { Authorization: [`Basic ${btoa('ada:hunter2')}`], Cookie: ['theme=solarized; id=0123456789abcdef'] },
    text: '{"token_type": "Bearer"}',
  });
  expect(credentials.inText('a/b/c/d hunter2 <secret> 0123456789abcdef solarized Bearer')).toBe(
    '<secret> <secret> <secret> <secret> solarized Bearer',
  );
});

test('a credential is masked though it has been quoted or cut short, or starts like another', () => {
  const [long, alike] = ['0123456789abcdef-first-one', '0123456789abcdef-other-one'];
  const credentials = new Credentials({ text: `password=a%22b%5Ccd&token=${long}&jwt=${alike}` });
  expect(credentials.inText(`"a\\"b\\\\cd" ${long.slice(0, 20)}… ${long} ${alike}`)).toBe(
    '"<secret>" <secret>… <secret> <secret>',
  );
});

test('the password "password" hides no names', () => {
  const text = 'user=ada&password=password';
  const credentials = new Credentials({ text });
  expect([credentials.inBody(text), credentials.inText('no column password_hash')]).toEqual([
    'user=ada&password=<secret>',
    'no column password_hash',
  ]);
});

test.each([
  '?a=',
  '<a><![CDATA[',
  '<a b="',
  '<a b="c"d>',
  '{"a":"?a=',
  '"',
  '\\',
  '{"a":',
  '<a ',
  '--\ncontent-disposition: name="',
  'a=?',
  '?://',
  '{"token":"abcdef",',
])('a megabyte of %j is masked, and does not hang', (piece) => {
  const text = (/^[{<-]/.test(piece) ? '' : '{') + piece.repeat((1 << 20) / piece.length);
  const credentials = new Credentials({ url: text, text, headers: { [text]: [text] } });
  expect(credentials.inBody(text) + credentials.inUrl(text)).not.toContain('"token":"abcdef"');
});

test('a body is read though it is compressed and cut short, and the fields of an upload are text', () => {
  const numbers = Array.from({ length: 5000 }, (_, n) => n).join();
  const cut = gzipSync(numbers).subarray(0, 2000).toString('base64');
  expect(readBody(cut, { 'Content-Encoding': ['gzip'] }).text).toMatch(/^0,1,2,3,/);
  expect(readBody('AAEC', { 'Content-Encoding': ['zstd'] }).description).toBe('(3 bytes in the encoding zstd)');
  const upload = btoa('--b\r\nA: 1\r\n\r\nada\r\n--b\r\nA: 2\r\n\r\n\xff\x00\r\n--b--');
  expect(readBody(upload, { 'Content-Type': ['multipart/form-data'] }).text).toBe(
    '--b\r\nA: 1\r\n\r\nada\r\n--b\r\nA: 2\r\n\r\n(2 bytes that are not text)\r\n--b--',
  );
});
