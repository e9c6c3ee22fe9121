// The edges of the guards: a huge result, SQLite's journal mode, and :sql that would leave a transaction open.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { original, useDatabases } from './support.ts';

const { sqlite, pq, pgx, directory } = useDatabases('guard-limits', ['sqlite', 'postgres']);
const open = 'db = app.Open()';

test.each([
  [pq, '--sandbox'],
  [pgx, '--sandbox'],
  [pgx, '--read-only-sql'],
  [sqlite, '--read-only-sql'],
])('a result with no end is refused, and the session goes on: %#', async (database, flag) => {
  await database.reset();
  const endless = 'WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT i FROM n';
  const lines = [open, `rows = db.Query("${endless}")`, 'app.Count(db)'];
  const { stdout, stderr } = await database.console([flag, '--keep-going'], lines);
  expect(stderr).toContain('the query has more than 1000000 rows');
  expect(stdout).toBe('2');
});

test("--read-only-sql leaves SQLite's file as it is, whoever sets the journal mode", async () => {
  await sqlite.reset();
  const before = readFileSync(join(directory, 'shop.db'));
  const { stdout, stderr } = await sqlite.console(
    ['--read-only-sql'],
    [
      `${open}; _ = db.Exec("PRAGMA journal_mode = WAL"); _ = db.Prepare("pragma main.journal_mode(wal)").Exec()`,
      'app.Count(sql.Open("sqlite", os.Getenv("DSN") + "&_pragma=journal_mode(WAL)"))',
    ],
  );
  expect(stdout, stderr).toBe('2');
  expect(stderr).toContain("leaves SQLite's journal_mode as it is");
  expect(readFileSync(join(directory, 'shop.db')).equals(before)).toBe(true);
});

test.each([sqlite, pq])(":sql leaves no connection in a transaction in the app's pool: $driver", async (database) => {
  await database.reset();
  const { stderr } = await database.console(
    ['--keep-going'],
    [
      `${open}; db.SetMaxOpenConns(1)`,
      ':sql savepoint a;',
      ':sql BEGIN; DELETE FROM items; DELETE FROM missing; COMMIT;',
      ":sql INSERT INTO items VALUES (3, 'kept');",
    ],
  );
  expect(stderr).toContain('cannot be left in a transaction');
  expect(await database.contents()).toBe(`${original}\n3 kept`);
});
