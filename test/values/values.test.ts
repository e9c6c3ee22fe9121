// Printing and exporting values that need no library. Each file in transcripts/ is a session on the fixture.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { instructor, repository } from '../support/command.ts';
import { replay, replayAtStops } from '../support/transcript.ts';

const cwd = join(repository, 'test/fixtures/values');
const transcripts = join(import.meta.dirname, 'transcripts');

test.each(readdirSync(transcripts))('%s', async (name) => {
  const file = join(transcripts, name);
  await expect(await replay(readFileSync(file, 'utf8'), cwd)).toMatchFileSnapshot(file);
});

test(':locals fits a screen, whatever the variables hold', async () => {
  const file = join(import.meta.dirname, 'stops.txt');
  await expect(await replayAtStops(readFileSync(file, 'utf8'), cwd)).toMatchFileSnapshot(file);
});

test('the JSON of a list with a map into it is the size of its data', async () => {
  const { stdout } = await instructor(['--json', '-e', 'shapes.NewLRU(400)'], { cwd });
  const { order, items } = JSON.parse(stdout);
  expect([order.length, order[0], items[20]]).toEqual([400, 399 * 399, { Value: 400 }]);
  expect(stdout.length).toBeLessThan(20_000);
});

test('a String that overflows the stack is named, with no traceback', async () => {
  const { stderr, exitCode } = await instructor(['-e', 'Recursive{1}'], { cwd });
  expect(stderr).toMatch(/stack overflow\) in shapes.Recursive.String, which was called to print the result.*:raw/s);
  expect(stderr.split('\n').length).toBeLessThan(10);
  expect(exitCode).toBe(1);
});

test('a call that overflows the stack shows the calls that repeat, once', async () => {
  const { stderr } = await instructor(['-e', 'Recursive{1}.String()'], { cwd });
  expect(stderr.match(/at shapes.Recursive.String \(shapes\/shapes.go:\d+\)/g)).toHaveLength(1);
  expect(stderr.split('\n').length).toBeLessThan(20);
});
