import { expect, test } from 'vitest';
import { parseRule } from '../../src/dev/generators.ts';
import { Globs } from '../../src/dev/globs.ts';

test.each([
  ['*.sql', ['a.sql', 'db/queries/a.sql', '.hidden/a.sql'], ['a.sqlite']],
  ['db/*.sql', ['db/a.sql'], ['db/queries/a.sql', 'x/db/a.sql']],
  ['./db/**/*.sql', ['db/a.sql', 'db/queries/a.sql'], ['a.sql']],
  ['/app/config.yml', ['config.yml'], ['x/config.yml']],
  ['tmp/', ['tmp/a', 'x/tmp/y/a'], ['tmpfile']],
  ['*.{yml,yaml}', ['a.yml', 'a.yaml'], ['a.json']],
  ['../shared/*.yml', ['../shared/a.yml'], ['shared/a.yml']],
])('the pattern %s', (pattern, matched, others) => {
  const globs = new Globs('/app', [pattern]);
  expect([...matched, ...others].filter((file) => globs.matches(`/app/${file}`))).toEqual(matched);
});

test("a generator's command may have an equals sign", () => {
  expect(parseRule('*.sql = X=1 sqlc generate')).toEqual({ glob: '*.sql', command: 'X=1 sqlc generate' });
});
