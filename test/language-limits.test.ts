// Input at each limit goes through the built console, since either process could give way first.
// test/unit/language/limits.test.ts checks that the parser rejects one more.
import { expect, test } from 'vitest';
import { limits } from '../src/language/limits.ts';
import { instructor } from './support/command.ts';
import { scripts } from './support/limit-scripts.ts';

test.each(scripts)('%s pass at %i', async (_, limit, _message, script) => {
  const { stdout, stderr } = await instructor([], { input: script(limit) });
  expect(stdout, stderr).toBe('true');
});

test.each([scripts[0], scripts[3]])('%s are refused by name over %i', async (_, limit, message, script) => {
  const over = await instructor([], { input: script(limit + 1) });
  expect(over).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining(message) });
});

test('a statement at the limit may consist of the smallest parts', async () => {
  const count = limits.statementBytes / 2 - 8;
  const { stdout, stderr } = await instructor([], { input: `len([]int{${'1,'.repeat(count)}})` });
  expect(stdout, stderr).toBe(String(count));
});

test('runaway recursion and a vast allocation are refused, and the session lives on', async () => {
  const input = `down = func(n int) bool { return n == 1 || down(n-1) }
    down(10_001)
    make([]byte, 1<<30 + 1)
    down(10_000)`;
  const { stdout, stderr } = await instructor(['--keep-going'], { input });
  expect(stderr).toContain('over the limit of 10,000 nested calls');
  expect(stderr).toContain('over the limit of 1 GiB for one allocation');
  expect(stdout).toBe('true');
});
