import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { generatedFiles } from '../scripts/generated-files.ts';
import { repository } from './support/command.ts';

test('the generated files are up to date; `npm run generate` writes them', async () => {
  // A Go newer than the tables would add a file, and an older one knows fewer names. Neither is a fault.
  const files = [...(await generatedFiles())].filter(([file]) => existsSync(join(repository, file)));
  const names = files.map(([file]) => file);
  expect(names).toEqual(
    expect.arrayContaining([
      'docs/reference/cli.md',
      'docs/reference/commands.md',
      'go-host/internal/stdlib/go1.22.go',
    ]),
  );
  const complete = names.includes('go-host/internal/stdlib/go1.23.go')
    ? files
    : files.filter(([file]) => file.endsWith('.md'));
  for (const [file, text] of complete) expect(readFileSync(join(repository, file), 'utf8'), file).toBe(text);
});
