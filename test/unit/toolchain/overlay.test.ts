import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readUserOverlay, writeOverlay } from '../../../src/toolchain/overlay.ts';
import { directoryWith } from '../../support/command.ts';

const directory = directoryWith('unit-overlay', {
  'my overlay.json': JSON.stringify({ Replace: { 'a.go': 'other.go', 'b.go': '' } }),
});
const [a, b, c, other] = ['a.go', 'b.go', 'c.go', 'other.go'].map((name) => join(directory, name));
const goFlags = '-overlay=earlier.json -race "-overlay=my overlay.json"';
const replacementsIn = (file) => JSON.parse(readFileSync(file, 'utf8')).Replace;

test('the last overlay in GOFLAGS is read, and its paths are made absolute', () => {
  const { replacements, absoluteCopy } = readUserOverlay(goFlags, directory);
  expect(replacements).toEqual({ [a]: other, [b]: '' });
  expect(replacementsIn(absoluteCopy)).toEqual(replacements);
});

test('having no overlay is fine, and an unreadable one is an error', () => {
  expect(readUserOverlay('-race', directory)).toBeUndefined();
  expect(() => readUserOverlay('-overlay=absent.json', directory)).toThrow(
    'cannot read the overlay that GOFLAGS names',
  );
});

test("our overlay goes on top of the user's, in files old enough for Go's index", () => {
  const ours = new Map([
    [b, 'package b'],
    [c, undefined],
  ]);
  const replacements = replacementsIn(writeOverlay(ours, directory, readUserOverlay(goFlags, directory)));
  expect(replacements).toMatchObject({ [a]: other, [c]: '' });
  expect(readFileSync(replacements[b], 'utf8')).toBe('package b');
  expect(statSync(replacements[b]).mtimeMs).toBeLessThan(Date.now() - 2000);
});
