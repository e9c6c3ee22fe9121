// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is the syntax under test
import { expect, test } from 'vitest';
import { boot } from '../find/support.ts';

async function echoes(lines) {
  const { stdout, stderr } = await boot(lines, { args: ['--json'] });
  return {
    bodies: stdout
      .split('\n')
      .filter(Boolean)
      .map(JSON.parse)
      .map(({ body }) => body),
    stderr,
  };
}

test('cookies are kept, even those meant for production', async () => {
  const { bodies } = await echoes([
    ':request --no-cookies /login',
    ':request /echo/',
    ':request /login',
    ':request /echo/',
    ':request --no-cookies /echo/',
    ":request /echo/ -H 'Cookie: own=2'",
  ]);
  expect(bodies.filter(Array.isArray).map(([, , cookie]) => cookie)).toEqual(['', 'sid=1', '', 'own=2']);
});

test('-e puts values in, each escaped for its place', async () => {
  const { bodies, stderr } = await echoes([
    'text := `a/b &"c`; id := int64(9007199254740993)',
    ':request -e /echo/${text}?q=${text} -H "Authorization: Bearer ${strings.ToUpper("t}")}" {"a": ${text}, "b": "<${text}>", "id": ${id}}',
    ':request -e /echo/ a=${text}&b=$${text}',
    ':request -e /echo/ ${map[string]int{"n": 1}}',
    ':request /echo/ ${text}',
    ':request -e /echo/ -H "Authorization: ${"a\\r\\nX-Admin: 1"}"',
    ':request -e /echo/${missing}',
  ]);
  expect(bodies).toEqual([
    [
      '/echo/a%2Fb%20%26%22c?q=a%2Fb%20%26%22c',
      'Bearer T}',
      '',
      '{"a": "a/b &\\"c", "b": "<a/b &\\"c>", "id": 9007199254740993}',
    ],
    ['/echo/', '', '', 'a=a%2Fb%20%26%22c&b=${text}'],
    ['/echo/', '', '', '{"n":1}'],
    ['/echo/', '', '', '${text}'],
  ]);
  expect(stderr).toMatch(/the value for Authorization has a line break[\s\S]*undefined: missing/);
});
