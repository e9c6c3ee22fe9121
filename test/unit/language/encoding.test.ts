import { expect, test } from 'vitest';
import { ScriptDecoder } from '../../../src/language/encoding.ts';

function decode(chunks) {
  const decoder = new ScriptDecoder('script');
  return [...chunks.flatMap((chunk) => decoder.decode(chunk)), ...decoder.decode()];
}

const script = '#!/usr/bin/env -S instructor -f\n// é\nlen(`a\nb`)\n"世界"';
const utf16 = (text) => Buffer.from(text, 'utf16le');

test.each([
  ['no final newline', script],
  ['a BOM and CRLF', `\ufeff${script.replaceAll('\n', '\r\n')}\r\n`],
  ['CR alone', script.replaceAll('\n', '\r')],
  ['UTF-16LE', utf16(`\ufeff${script.replaceAll('\n', '\r\n')}`)],
  ['UTF-16BE', utf16(`\ufeff${script}`).swap16()],
  ['UTF-16 with no BOM', utf16(script)],
])('a script saved with %s has the same lines, whole or a byte at a time', (_, content) => {
  const bytes = Buffer.from(content);
  const lines = ['', '// é', 'len(`a', 'b`)', '"世界"'];
  expect(decode([bytes])).toEqual(lines);
  expect(decode([...bytes].map((byte) => Buffer.of(byte)))).toEqual(lines);
});

test('other encodings are refused', () => {
  expect(() => decode([Buffer.from('1\n"café"\n', 'latin1')])).toThrow('script:2: this is not valid UTF-8');
  expect(() => decode([Buffer.of(0xff, 0xfe, 0, 0)])).toThrow('script is UTF-32');
});
