// The database refuses what a function would write, if find chose that function by itself.
import { describe, expect, test } from 'vitest';
import { original, useDatabases } from './support.ts';

const databases = useDatabases('find');
const modes = [[[]], [['--sandbox']]];

describe.each(databases.each)('$driver', (database) => {
  test.each(modes)('refuses the write, and is writable afterwards, with %j', async (args) => {
    await database.reset();
    const finds = ['find(Visit, 1).Name', 'find(Visit, 2)', 'app.Count(db)'];
    const { stdout, stderr } = await database.console(
      ['--keep-going', ...args],
      [
        'db = app.Open(); db.SetMaxOpenConns(1)',
        ...finds,
        'app.InTransaction = true',
        'find(Visit, 1).Name',
        '_, _ = find(Visit, 2)',
        'app.Count(db)',
        'app.Add(db, 3, true)',
        'app.Count(db)',
      ],
    );
    expect(stdout.split('\n'), stderr).toEqual(['"one"', '2', '"one"', '2', '3']);
    expect(stderr).toContain('a function that find has chosen may not write');
    expect(await database.contents()).toBe(args.length > 0 ? original : `${original}\n3 item`);
  });
});

test.each(modes)("so does PostgreSQL through pgx's own pool, with %j", async (args) => {
  await databases.pgx.reset();
  const { stdout, stderr } = await databases.pgx.console(
    ['--keep-going', ...args],
    [
      'pool = app.OpenPool()',
      'find(PoolVisit, 1).Name',
      'find(PoolVisit, 2)',
      'len(app.Items(pool))',
      ':finder PoolVisit func(id int) (app.PoolVisit, error) { return app.GetPoolVisit(ctx, pool, id) }',
      'find(PoolVisit, 2).Name',
      'len(app.Items(pool))',
    ],
  );
  expect(stdout.split('\n'), stderr).toEqual(['"one"', '2', '"two"', '1']);
  expect(stderr).toContain('may not write');
});
