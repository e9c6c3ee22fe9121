import { join } from 'node:path';
import { expect, test } from 'vitest';
import { instructor, repository } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';

withoutPlugins();

const cwd = join(repository, 'test/fixtures/tests');
const run = (name, flags, ...lines) =>
  instructor(['test', '-run', `^Test${name}$`, ...flags, ...lines.flatMap((line) => ['-e', line])], { cwd });

test("a stop in a synctest bubble has the bubble's clock and channels", async () => {
  const { stdout, exitCode } = await run('Bubble', [], 'time.Since(start)', 'queue <- 7', 'next', 'time.Since(start)');
  expect(stdout).toMatch(/\n0s\n[\s\S]*\n1h0m0s\nok/);
  expect(exitCode).toBe(0);
});

test('goleak finds none of our goroutines', async () => {
  const { stdout, exitCode } = await run('NoLeak', [], 'n + 1', 'continue');
  expect([exitCode, stdout]).toEqual([0, expect.stringContaining('\n2\n')]);
});

test("--on-failure stops in the test's own frame, at each failure", async () => {
  const { stdout, exitCode } = await run('Fails', ['--on-failure'], 'got', 'continue', 'name', 'continue', 'got + 1');
  const stops = stdout.split(/^Failed at /m);
  expect(stops[0]).toMatch(/Not equal:[\s\S]*expected: 2/);
  expect(stops[1]).toMatch(/^a_test.go:\d+:2 in tests.TestFails [\s\S]*=> .*assert.Equal[\s\S]*\n1\n.*: 1 is odd\n$/);
  expect(stops[2]).toMatch(/^.* in tests.TestFails.func1 [\s\S]*=> .*checkEven[\s\S]*\n"inner"\n/);
  expect(stops[3]).toMatch(/=> .*require.Zero[\s\S]*\n2\n--- FAIL/);
  expect([stops.length, exitCode]).toEqual([4, 1]);
});

test('--on-failure stops at a panic, but not at one that is recovered', async () => {
  const { stdout } = await run('Panics', ['--on-failure'], 'key');
  expect(stdout).toMatch(
    /^panic: assignment to entry in nil map\nFailed at [\s\S]*=> .*table\[key\] = 1[\s\S]*\n"a"\n/,
  );
});

test('a mark that a child process passes over is said once', async () => {
  const { stderr } = await run('Child', []);
  expect(stderr.match(/a child process or fuzz worker passed over the mark at a_test.go:\d+/g)).toHaveLength(1);
});

test('--break works in a dependency, and step then goes there', async () => {
  const { stdout, stderr } = await run(
    'Fails',
    ['--break', 'assert.ObjectsAreEqual'],
    'expected',
    'finish',
    'step',
    'step',
    'restart',
    'actual',
  );
  expect(stdout, stderr).toMatch(
    /^Breakpoint 1 at .*assertions.go.*\n[\s\S]*\n2\nassert.ObjectsAreEqual returned false\n[\s\S]*in assert.diff \(call\)[\s\S]*Breakpoint 1 [\s\S]*\n1\n/,
  );
});

test('a file of a dependency goes by the end of its import path', async () => {
  const { stderr } = await run('Fails', ['--break', 'testify/assert/assertions.go:1']);
  expect(stderr).toMatch(/nowhere to stop at .*testify.*assertions.go:1\n/);
});
