import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { changedFiles, isStale, takeSnapshot } from '../../../src/toolchain/freshness.ts';
import { directoryWith } from '../../support/command.ts';

test("another console's request for a rebuild spoils the cached build, but is no change to the source", () => {
  const directory = directoryWith('rebuild-trigger', { 'a.go': 'package a' });
  const rebuildTrigger = join(directory, 'trigger');
  const inputs = { trees: [directory], packages: [], files: [], embeds: [], rebuildTrigger };
  const snapshot = takeSnapshot(inputs);
  writeFileSync(rebuildTrigger, '1');
  expect(changedFiles(snapshot, takeSnapshot(inputs, snapshot))).toEqual([rebuildTrigger]);
  expect(isStale({ inputs, snapshot })).toBe(false);
  writeFileSync(join(directory, 'a.go'), 'package b');
  expect(isStale({ inputs, snapshot })).toBe(true);
});
