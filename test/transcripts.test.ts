// Each file in transcripts/ is a session on the fixture app. `npm run test:update` rewrites their output.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixtureApp } from './support/command.ts';
import { replay } from './support/transcript.ts';

const directory = join(import.meta.dirname, 'transcripts');

test.each(readdirSync(directory))('%s', async (name) => {
  const file = join(directory, name);
  const args = name.startsWith('json') ? ['--json'] : [];
  await expect(await replay(readFileSync(file, 'utf8'), fixtureApp, args)).toMatchFileSnapshot(file);
});
