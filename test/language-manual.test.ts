// Each example in the manual is a session of its own. `npm run test:update` rewrites their output.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixtureApp, repository } from './support/command.ts';
import { replay } from './support/transcript.ts';

test('the examples in docs/reference/language.md show what the console does', async () => {
  const file = join(repository, 'docs/reference/language.md');
  const parts = readFileSync(file, 'utf8').split(/(?<=^```console\n)(.*?)(?=^```$)/ms);
  expect(parts.length).toBeGreaterThan(1);
  for (let n = 1; n < parts.length; n += 2) parts[n] = await replay(parts[n], fixtureApp);
  await expect(parts.join('')).toMatchFileSnapshot(file);
});
