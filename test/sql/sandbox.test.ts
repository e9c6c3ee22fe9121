import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { directoryWith, instructor, moduleWith, shop } from '../support/command.ts';
import { hasMySQL } from './servers.ts';
import { fixture, original, useDatabases } from './support.ts';

const { sqlite, pq, pgx, mysql, each, directory } = useDatabases('sandbox');
const open = 'db = app.Open()';

/** Runs lines in a sandbox, and checks that the database is as it was. */
async function sandboxed(database, lines, args = []) {
  await database.reset();
  const { stdout, stderr } = await database.console([...args, '--sandbox', '--keep-going'], lines);
  expect(await database.contents(), stderr).toBe(original);
  const errors = [...stderr.matchAll(/error: (.*)/g)].map(([, message]) => message);
  return { printed: stdout.split('\n'), errors, stderr };
}

describe.each(each)('$driver', (database) => {
  test("the app's own transactions, open rows and failures", async () => {
    const { printed, errors, stderr } = await sandboxed(database, [
      database === sqlite ? `${open}; _ = db.Exec("PRAGMA journal_mode = WAL")` : open,
      'app.Add(db, 3, true); app.Add(db, 4, false); app.Count(db)',
      'app.Add(db, 1, true)',
      'app.RenameAll(db, "same"); app.AddInParallel(db, 10, 8)',
      'other = app.Open(); app.Count(other)',
      '_ = db.Exec("BEGIN; DELETE FROM items WHERE id = 1; /* ; */ COMMIT"); _, _ = db.Exec("commit")',
      'n = 0; db.QueryRow("SELECT count(*) FROM items WHERE name = \'same\'").Scan(&n); n',
    ]);
    expect(printed).toEqual(['3', '0', '11', '2']);
    expect(errors).toEqual([expect.stringMatching(/unique|duplicate/i)]);
    expect(stderr).toMatch(
      /covers each SQL database.*not files, Redis[\s\S]*covers (SQLite shop.db|PostgreSQL postgres|MySQL shop)\n[\s\S]*rolled back$/,
    );
  });

  test("under boot: start-up's write, a prepared statement and a request are undone", async () => {
    await database.reset();
    const { stdout, stderr } = await database.console(
      ['boot', './cmd/api', '--sandbox'],
      [':request /new', 'find(Item, 2).Name'],
    );
    expect(stdout, stderr).toMatch(/\nnew\n"new"$/);
    expect(stderr).toMatch(/covers \w+ [\w.]+, and any SQL database that is opened later/);
    expect(await database.contents()).toBe(original);
  });
});

describe('PostgreSQL', () => {
  test('a pool: batches, COPY, prepared names, and the same sandbox as database/sql', async () => {
    const { printed, errors } = await sandboxed(pgx, [
      'pool = app.OpenPool()',
      'app.AddBatch(pool, 3, 4)',
      'app.AddBatch(pool, 5, 1)',
      'for range 6 { _ = app.AddBatch(pool) }; n = 0; tx = pool.Begin(); tx.QueryRow("SELECT 1").Scan(&n); tx.Commit()',
      'pool.CopyFrom(pgx.Identifier{"items"}, []string{"id"}, pgx.CopyFromRows([][]any{{6}}))',
      'pool.Exec("rename", "x").RowsAffected()',
      'tx = pool.Begin(); inner = tx.Begin(); _ = inner.Exec(app.Insert(7)); inner.Rollback(); tx.Commit()',
      'fmt.Sprint(app.Items(pool), app.Count(app.Open()))',
      'pool.Acquire().Conn().PgConn().Exec("DELETE FROM items").Close()',
    ]);
    expect(printed).toEqual(['[]int{3, 4}', '1', '5', '"[{1 x} {2 x} {3 x} {4 x} {6 x}] 5"']);
    expect(errors).toEqual([
      expect.stringContaining('duplicate key'),
      expect.stringContaining('direct use of a PgConn'),
    ]);
  });

  test.each([pq, pgx])(
    "a failure spoils the app's transaction as it really would, and no more: $driver",
    async (database) => {
      const { printed, errors } = await sandboxed(database, [
        open,
        'app.Add(db, 3, true); tx = db.Begin(); _ = tx.Exec(app.Insert(4))',
        'tx.Exec("SELECT nothing")',
        'tx.Exec("SELECT 1")',
        'tx.Commit()',
        '_ = db.Exec("CREATE TABLE made (a text); INSERT INTO made VALUES ($$; COMMIT; $$)"); app.Count(db)',
      ]);
      expect(printed).toEqual(['3']);
      expect(errors.join('\n')).toMatch(/nothing.*\n.*is aborted.*\n.*(rollback|failed transaction)$/);
      await expect(database.outside('SELECT 1, 1 FROM made')).rejects.toThrow('does not exist');
    },
  );

  test.each([pq, pgx])("the app's own timeout and SET LOCAL leave the sandbox as it was: $driver", async (database) => {
    const { printed, errors } = await sandboxed(database, [
      `${open}; app.Add(db, 3, true); short, _ = context.WithTimeout(context.Background(), 50 * time.Millisecond)`,
      'db.ExecContext(short, "INSERT INTO items SELECT 4 FROM pg_sleep(0.3)")',
      'tx = db.Begin(); _ = tx.Exec("SET LOCAL search_path = other"); tx.Commit(); app.Count(db)',
    ]);
    expect({ printed, errors }).toEqual({
      printed: ['3'],
      errors: [expect.stringMatching(/^(timeout: )?context deadline exceeded$/)],
    });
  });

  test("lib/pq's COPY", async () => {
    const { printed, errors } = await sandboxed(pq, [
      open,
      'app.Copy(db, 3, 4)',
      'app.Copy(db, 5, 1)',
      'app.Count(db)',
    ]);
    expect({ printed, errors }).toEqual({ printed: ['4'], errors: [expect.stringContaining('duplicate key')] });
  });

  test('a statement that times out is stopped, and the sandbox goes on', async () => {
    const lines = [open, 'app.Add(db, 3, true)', 'db.ExecContext("SELECT pg_sleep(600)")', 'app.Count(db)'];
    const { printed, errors } = await sandboxed(pgx, lines, ['--timeout', '2s']);
    expect({ printed, errors }).toEqual({ printed: ['3'], errors: [expect.stringContaining('timed out')] });
  });

  test.each([pq, pgx])(
    'once the connection is lost with changes in it, nothing more is written: $driver',
    async (database) => {
      const kill = '_, _ = db.Exec("SELECT pg_terminate_backend(pg_backend_pid())")';
      const { printed, errors } = await sandboxed(database, [
        open,
        kill,
        'app.Add(db, 3, true); app.Count(db)',
        kill,
        'app.Add(db, 4, true)',
      ]);
      expect({ printed, errors }).toEqual({
        printed: ['3'],
        errors: [expect.stringContaining('is gone, and its changes with it')],
      });
    },
  );
});

test.skipIf(!hasMySQL)('MySQL: what it could not undo is refused', async () => {
  await mysql.outside('CREATE TABLE old (a INT) ENGINE = MyISAM', 'CREATE PROCEDURE commits() COMMIT');
  const refused = [
    'CREATE TABLE t (a INT)',
    '/*!50000 TRUNCATE items */',
    'SELECT 1; DROP TABLE items',
    'SET autocommit = 1',
    'INSERT INTO `old` VALUES (1)',
  ];
  const { printed, errors } = await sandboxed(mysql, [
    `${open}; app.Add(db, 3, true)`,
    ...[...refused, 'CALL commits()'].map((sql) => `:sql ${sql}`),
    '_ = db.Exec("CREATE TEMPORARY TABLE scratch (a INT)"); app.Count(db)',
  ]);
  expect(errors).toEqual([
    ...refused.map(() => expect.stringContaining('which MySQL could not undo')),
    expect.stringContaining('XAER_RMFAIL'),
  ]);
  expect(printed).toEqual(['3']);
});

describe('SQLite', () => {
  test('GORM, with nested transactions and the usual pragmas', async () => {
    const { printed, errors } = await sandboxed(sqlite, [
      'db = app.OpenGorm(); _ = db.Exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA foreign_keys = ON")',
      'inner = func(tx *gorm.DB) error { tx.Create(&app.Item{ID: 4}); return errors.New("no") }',
      'db.Transaction(func(tx *gorm.DB) error { tx.Create(&app.Item{ID: 3}); _ = tx.Transaction(inner); return nil })',
      'n = 0; _ = db.Raw("SELECT count(*) * foreign_keys FROM items, pragma_foreign_keys").Scan(&n); n',
    ]);
    expect({ printed, errors }).toEqual({ printed: ['3'], errors: [] });
  });

  test('a pool for reading sees the writes of another, even if it was first', async () => {
    const { printed, errors } = await sandboxed(sqlite, [
      'reader = sql.Open("sqlite", "file:" + os.Getenv("DSN") + "&mode=ro"); app.Count(reader)',
      'app.Add(app.Open(), 3, true); app.Count(reader)',
    ]);
    expect({ printed, errors }).toEqual({ printed: ['2', '3'], errors: [] });
  });

  test("a statement that rolls back the app's transaction leaves the rest", async () => {
    const { printed, errors } = await sandboxed(sqlite, [
      `${open}; app.Add(db, 3, true)`,
      ':sql INSERT OR ROLLBACK INTO items VALUES (1, 1)',
      'app.Add(db, 4, true); app.Count(db)',
    ]);
    expect({ printed, errors }).toEqual({ printed: ['4'], errors: [expect.stringContaining('UNIQUE')] });
  });

  test('a program under run is sandboxed from its start', async () => {
    await sqlite.reset();
    const { stdout } = await sqlite.console(['run', './cmd/job', '--sandbox'], ['app.Count(db)']);
    expect(stdout).toMatch(/\n3\nadded <nil>$/);
    expect(await sqlite.contents()).toBe(original);
  });
});

test('with no database library, --sandbox is an error, and a program under run does not start', async () => {
  const cwd = moduleWith('no-database', {
    'main.go': 'package main\n\nimport "database/sql"\n\nfunc main() { println("ran", sql.ErrNoRows) }\n',
  });
  for (const args of [[], ['run']]) {
    const { stderr, exitCode } = await instructor([...args, '--sandbox', '-e', '1'], { cwd });
    expect(stderr).toMatch(/error: cannot open a sandbox: the app has no Sandbox function, and no database driver$/);
    expect(exitCode).not.toBe(0);
  }
});

test.each([[[]], [['boot']]])("the app's own hook runs inside the automatic sandbox: %j", async (way) => {
  const env = { SHOP_DB: join(directoryWith(`hook ${way}`), 'shop.db') };
  const run = (...args) => instructor([...way, ...args], { cwd: shop, env });
  await run('-e', '1');
  const lines = [
    'u = find(User, 42); u.Name = "Changed"; store.Save(u)',
    ':sql select name from users where id = 42',
    ":sql update users set name = name || ' twice'",
    'find(User, 42).Name',
    ...way.map(() => ':request /users/42'),
  ];
  const { stdout, stderr } = await run('--sandbox', ...lines.flatMap((line) => ['-e', line]));
  expect(stdout, stderr).toMatch(
    way.length > 0 ? /\nChanged\n.*\n"Changed twice"\n[\s\S]*Changed twice/ : /\nChanged\n.*\n"Changed twice"$/,
  );
  expect(stderr).toMatch(/in SQLite shop.db and through the app's Sandbox function, the sandbox was rolled back$/);
  expect((await run('--sandbox', '-e', 'log.Fatal()')).stderr).toMatch(
    /Not undone: what only the app's Sandbox function would roll back$/m,
  );
  expect((await run('-e', 'find(User, 42).Name')).stdout).toBe('"Harbour Bakery"');
});

test.each(each)('a deployed sidecar gets its sandbox when a console attaches: $driver', async (database) => {
  await database.reset();
  const binary = join(directory, 'deployed');
  if (!existsSync(binary)) await instructor(['build', '-o', binary], { cwd: fixture });
  const TMPDIR = directoryWith('deployed-tmp');
  const { stdout, stderr } = await database.console(
    ['attach', '--exec', `${binary} --stdio`, '--sandbox'],
    [open, 'app.Add(db, 3, true); app.Count(db)'],
    { env: { ...database.env(), TMPDIR } },
  );
  expect(stdout, stderr).toBe('3');
  expect(stderr).toMatch(/apart from what ran before the console opened.*rolled back$/m);
  expect(await database.contents()).toBe(original);
  expect(readdirSync(TMPDIR)).toEqual([]);
});
