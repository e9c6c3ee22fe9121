import { rmSync, utimesSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { changedFiles, takeSnapshot } from '../../../src/toolchain/freshness.ts';
import { directoryWith, writeFiles } from '../../support/command.ts';

const noInputs = { trees: [], packages: [], files: [], embeds: [] };
const names =
  'go.mod a.go a.c a_test.go _skip.go notes.txt sub/b.go testdata/c.go vendor/d.go nested/go.mod nested/e.go web/f.html web/.hidden';
const root = directoryWith('unit-freshness', Object.fromEntries(names.split(' ').map((name) => [name, ''])));
const embed = (pattern) => ({ embeds: [{ directory: root, pattern }] });

test.each([
  ['a module', { trees: [root] }, ['a.c', 'a.go', 'sub/b.go']],
  ['a package', { packages: [root] }, ['a.c', 'a.go']],
  ['files that may not exist', { files: [join(root, 'go.mod'), join(root, 'go.sum')] }, ['go.mod']],
  ['an embedded glob', embed('*.txt'), ['notes.txt']],
  ['an embedded directory', embed('web'), ['web/f.html']],
  ['an embedded directory with all:', embed('all:web'), ['web/.hidden', 'web/f.html']],
])('the files of %s', (_, inputs, expected) => {
  expect(
    Object.keys(takeSnapshot({ ...noInputs, ...inputs }))
      .filter((file) => file.startsWith(root))
      .map((file) => relative(root, file))
      .sort(),
  ).toEqual(expected);
});

test('an added, removed or edited file is a change, and a touched one is not', () => {
  const directory = directoryWith('unit-changes', { 'edited.go': '1', 'removed.go': '1', 'touched.go': '1' });
  const inputs = { ...noInputs, trees: [directory] };
  const before = takeSnapshot(inputs);
  writeFiles(directory, { 'edited.go': '22', 'new/added.go': '1' });
  rmSync(join(directory, 'removed.go'));
  utimesSync(join(directory, 'touched.go'), 1, 1);
  const changed = changedFiles(before, takeSnapshot(inputs, before));
  expect(changed.map((file) => relative(directory, file)).sort()).toEqual(['edited.go', 'new/added.go', 'removed.go']);
});
