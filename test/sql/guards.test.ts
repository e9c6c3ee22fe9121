// --read-only-sql, :changes and --max-rows, judged by what another process then finds in the database.
import { describe, expect, test } from 'vitest';
import { openConsole } from '../../dist/api.js';
import { instructor, moduleWith, withoutProgress, writeFiles } from '../support/command.ts';
import { hasMySQL, mysqld } from './servers.ts';
import { fixture, original, service, useDatabases } from './support.ts';

const databases = useDatabases('guards');
const open = 'db = app.Open(); db.SetMaxOpenConns(1)';
const modes = [[[]], [['--sandbox']]];
const errorsIn = (stderr) => [...stderr.matchAll(/error: (.*)/g)].map(([, message]) => message);

describe.each(databases.each)('$driver', (database) => {
  const isPostgres = ['postgres', 'pgx'].includes(database.driver);
  // MySQL has no RETURNING. MariaDB sends no count after the rows, so only a guard, which reads them all, has one.
  const hasCountAfterRows = (args) => database.driver !== 'mysql' || (!mysqld && args.length > 0);
  async function run(args, lines) {
    await database.reset();
    return database.console(args, [open, ...lines]);
  }

  test.each(modes)(':changes counts by table, and leaves out what was rolled back, with %j', async (args) => {
    const returningID = hasCountAfterRows(args) ? ' RETURNING id' : '';
    const { stdout, stderr } = await run(args, [
      'app.Add(db, 3, true); app.Add(db, 4, false); var id int',
      `_ = db.QueryRow("INSERT INTO items VALUES (5, 'a'), (6, 'b')${returningID}").Scan(&id)`,
      `_ = db.Exec("DELETE FROM items WHERE id > 4${returningID}")`,
      `rows := db.Query("UPDATE items SET name = 'x' WHERE id < 3"); _ = rows.Next(); rows.Close()`,
      '_, _ = db.Exec(app.Insert(1))',
      'tx := db.Begin(); _ = tx.Exec(app.Insert(7)); _ = tx.Exec("SAVEPOINT a"); _ = tx.Exec("DELETE FROM items")',
      '_ = tx.Exec("ROLLBACK TO SAVEPOINT a")',
      ':changes',
      'tx.Rollback()',
      ':changes',
    ]);
    expect(stdout.split('\n'), stderr).toEqual([
      'items  4 inserted, 2 updated, 2 deleted',
      '8 rows changed, 1 of them in a transaction that is still open',
      'items  3 inserted, 2 updated, 2 deleted',
      '7 rows changed',
    ]);
    expect(/changed in the sandbox:\n.*3 inserted.*\n.*7 rows changed\n/.test(stderr)).toBe(args.length > 0);
  });

  test.each(modes)('--max-rows rolls back the query that passes it, and no other, with %j', async (args) => {
    const { stdout, stderr, exitCode } = await run(
      ['--max-rows', '2', '--keep-going', ...args],
      [
        'app.Add(db, 3, true)',
        ':sql delete from items;',
        `{ db.QueryRow("DELETE FROM items${hasCountAfterRows(['--max-rows']) ? ' RETURNING id' : ''}").Scan(new(int)); fmt.Println("went on") }`,
        'tx := db.Begin(); _ = tx.Exec(app.Insert(4))',
        '_, _ = tx.Exec(app.Insert(5))',
        'tx.Commit(); app.Count(db)',
      ],
    );
    expect(errorsIn(stderr)).toEqual([
      'this would have deleted 3 rows in items, and taken the session to 4, past --max-rows 2, so the query was rolled back',
      expect.stringContaining('deleted 3 rows'),
      expect.stringContaining('inserted 1 row in items, and taken the session to 3'),
    ]);
    expect({ stdout, exitCode }).toEqual({ stdout: '4', exitCode: 1 });
    expect(await database.contents()).toBe(args.length > 0 ? original : `${original}\n3 item\n4 item`);
  });

  test('--max-rows refuses what has no count', async () => {
    const refused = [
      'TRUNCATE items',
      '/* tidy */ drop table items',
      'ALTER TABLE items DROP COLUMN name',
      'DELETE FROM items; COMMIT',
      'EXPLAIN ANALYZE DELETE FROM items',
      'CALL tidy()',
    ];
    const { stderr } = await run(
      ['--max-rows', '100', '--keep-going'],
      refused.map((sql) => `db.Exec("${sql}")`),
    );
    expect(errorsIn(stderr)).toEqual(refused.map(() => expect.stringMatching(/^--max-rows (refuses|cannot count)/)));
    expect(await database.contents()).toBe(original);
  });

  test.runIf(isPostgres).each(modes)(
    'a write inside a WITH, or among others, is counted too, with %j',
    async (args) => {
      const moved = 'WITH gone AS (DELETE FROM items RETURNING id) INSERT INTO items SELECT id + 10 FROM gone';
      const { stdout, stderr } = await run(
        ['--max-rows', '7', '--keep-going', ...args],
        [
          `_ = db.Exec("${moved}")`,
          `tx := db.Begin(); tx.QueryRow("WITH a AS (${'UPDATE items SET id = id - 10 RETURNING id'}) SELECT 1").Scan(new(int)); tx.Commit()`,
          'db.Exec("DELETE FROM items; SELECT 1")',
          ':changes',
          'app.Count(db)',
        ],
      );
      expect(errorsIn(stderr)).toEqual([
        expect.stringContaining('deleted 2 rows in items, and taken the session to 8'),
      ]);
      expect(stdout).toBe('items  2 inserted, 2 updated, 2 deleted\n6 rows changed\n2');
    },
  );

  test('a loop that fails says where it was, and the limit outlasts a reload', async () => {
    writeFiles(databases.directory, { 'ids.csv': 'id\n3\n\n4\n5\n6\n' });
    const { stderr } = await run(
      ['--max-rows', '2', '--keep-going'],
      [
        `for _, row := range readCSV("${databases.directory}/ids.csv") { app.Add(db, strconv.Atoi(row.Get("id")), true) }`,
        ':reload -f',
        open,
        'app.Add(db, 9, true)',
      ],
    );
    expect(stderr).toMatch(/at row 3 of 4 \(.*ids.csv:5\), and the session had already committed changes to 2 rows/);
    expect(await database.contents()).toBe(`${original}\n3 item\n4 item`);
  });

  test('--read-only-sql allows reads, and nothing gets a write past it', async () => {
    const lifts = {
      sqlite: ['PRAGMA query_only = 0', 'PRAGMA query_only = 0; DELETE FROM items'],
      mysql: [
        'SET SESSION tx_read_only = 0',
        'START TRANSACTION READ WRITE',
        'SET STATEMENT tx_read_only = 0 FOR DELETE FROM items',
      ],
    }[database.driver] ?? [
      'SET default_transaction_read_only = off',
      'COMMIT; DELETE FROM items',
      'SET TRANSACTION READ WRITE; DELETE FROM items',
      'BEGIN READ WRITE',
    ];
    const writes = ['DELETE FROM items', 'DROP TABLE items', 'CREATE TABLE other (id INT)'];
    const { stdout, stderr } = await run(
      ['--read-only-sql', '--keep-going'],
      [
        'app.Add(db, 3, true)',
        'tx := db.Begin(); tx.QueryRow("SELECT count(*) FROM items").Scan(new(int)); tx.Commit()',
        '_ = db.Exec("CREATE TABLE IF NOT EXISTS items (id INT)")',
        ...lifts.map((sql) => `_, _ = db.Exec("${sql}"); _, _ = db.Exec("DELETE FROM items")`),
        '_, _ = db.Exec("COMMIT")',
        ...writes.map((sql) => `db.Exec("${sql}")`),
        'app.Count(db)',
      ],
    );
    expect(errorsIn(stderr)).toEqual(Array(4).fill(expect.stringMatching(/read.?only/i)));
    expect(stdout).toBe('2');
    expect(await database.contents()).toBe(original);
  });

  test('--read-only-sql holds no lock between statements', async () => {
    const alter = `exec.Command("${databases.runner}", "ALTER TABLE items ADD COLUMN extra INT").Run()`;
    const { stdout, stderr } = await run(
      ['--read-only-sql', '--timeout', '20s'],
      ['app.Count(db)', alter, 'app.Count(db)'],
    );
    expect(stdout, stderr).toBe('2\n2');
  });

  test("--read-only-sql names start-up's write, and the way round it", async () => {
    await database.reset();
    const { stderr } = await database.console(['boot', '--read-only-sql'], ['1'], {
      cwd: service,
      env: { ...database.env(), START: 'DELETE FROM items' },
    });
    expect(stderr).toMatch(/refused the app's write at main.go:\d+: DELETE FROM items[\s\S]*--skip.*--sandbox/);
    expect(await database.contents()).toBe(original);
  });

  test.runIf(isPostgres)(
    "a function's writes are counted in the sandbox, and an aborted transaction's are dropped",
    async () => {
      await database.reset();
      await database.outside(
        'CREATE OR REPLACE FUNCTION tidy() RETURNS void AS $$ BEGIN DELETE FROM items; END $$ LANGUAGE plpgsql',
      );
      const aborted = `c = db.Conn(); _ = c.ExecContext("BEGIN"); _ = c.ExecContext(app.Insert(3)); _, _ = c.ExecContext(app.Insert(3)); _ = c.ExecContext("COMMIT"); c.Close()`;
      const { stdout } = await database.console(
        ['--sandbox'],
        [open, aborted, '_ = db.Exec("SELECT tidy()")', ':changes'],
      );
      expect(stdout).toMatch(/^no rows changed directly\nand 2 rows by .*\n +items +2 deleted$/);
    },
  );
});

test.each(modes)("pgx's batches and both kinds of COPY are counted and limited, with %j", async (args) => {
  const limited = ['--max-rows', '3', '--keep-going', ...args];
  const copy = (ids) => `pool.CopyFrom(pgx.Identifier{"items"}, []string{"id"}, pgx.CopyFromRows([][]any{${ids}}))`;
  await databases.pgx.reset();
  const { stdout, stderr } = await databases.pq.console(limited, [
    `${open}; pool = app.OpenPool()`,
    '_ = app.AddBatch(pool, 3, 4, 5, 6)',
    `_ = ${copy('{3}, {4}, {5}, {6}')}`,
    'app.Copy(db, 3, 4, 5, 6)',
    `_ = app.AddBatch(pool, 7); _ = ${copy('{8}')}; app.Copy(db, 9)`,
    ':changes',
  ]);
  expect(errorsIn(stderr)).toEqual(Array(3).fill(expect.stringContaining('taken the session to 4')));
  expect(stdout).toBe('items  3 inserted\n3 rows changed');
  expect(await databases.pq.outside('SELECT count(*), max(id) FROM items')).toBe(args.length > 0 ? '2 2' : '5 9');
});

test.each([databases.pq, databases.pgx])(
  '--read-only-sql commits no large object through $driver',
  async (database) => {
    const create = 'tx := db.Begin(); _, _ = tx.Exec("SELECT lo_create(7001)"); _ = tx.Commit()';
    await database.console(['--read-only-sql'], [open, create]);
    expect(await database.outside('SELECT count(*), 0 FROM pg_largeobject_metadata')).toBe('0 0');
  },
);

test("a timer's function literal is limited too, and Exec keeps its own result", async () => {
  await databases.sqlite.reset();
  const { stdout, stderr } = await databases.sqlite.console(
    ['--max-rows', '1'],
    [
      open,
      'db.Exec("INSERT INTO items VALUES (3, 3) RETURNING id").LastInsertId()',
      'ended := make(chan bool)',
      '_ = time.AfterFunc(0, func() { _, _ = db.Exec("DELETE FROM items"); close(ended) }); <-ended',
    ],
  );
  expect(stdout).toBe('3');
  expect(errorsIn(stderr)).toEqual([expect.stringContaining('deleted 3 rows in items')]);
  expect(await databases.sqlite.contents()).toBe(`${original}\n3 3`);
});

test('--max-rows limits what is typed at a stop, also after a restart, and not the program', async () => {
  await databases.sqlite.reset();
  const { stderr } = await databases.sqlite.console(
    ['run', './cmd/job', '--max-rows', '2'],
    ['app.Add(db, 3, true)', 'restart', 'app.Add(db, 4, true)', 'app.Add(db, 5, true)'],
  );
  expect(errorsIn(stderr)).toEqual([expect.stringContaining('--max-rows')]);
  expect(stderr.split('\n').at(-1)).toMatch(/ 2 rows changed$/);
  expect(await databases.sqlite.contents()).toBe(`${original}\n3 item\n4 item\n100 item`);
});

test('a program does not run if --max-rows would not hold in it', async () => {
  const cwd = moduleWith('max-rows-no-sql', { 'main.go': 'package main\n\nfunc main() { println("ran") }\n' });
  const { stderr, exitCode } = await instructor(['run', '--max-rows', '1'], { cwd });
  expect(withoutProgress(stderr)).toBe('error: this app has no database/sql or pgx, or was not built by instructor');
  expect(exitCode).not.toBe(0);
});

test('the Node API has maxRows and readOnlySql', async () => {
  await databases.sqlite.reset();
  const errorsOf = async (options) => {
    const app = await openConsole({ directory: fixture, env: databases.sqlite.env(), ...options });
    if (!app.ok) return app.errors.map(({ message }) => message);
    const { errors } = await app.evaluate(`${open}; db.Exec("DELETE FROM items")`);
    await app.close();
    return errors.map(({ message }) => message);
  };
  expect(await errorsOf({ maxRows: 1 })).toEqual([expect.stringContaining('--max-rows')]);
  expect(await errorsOf({ readOnlySql: true })).toEqual([expect.stringMatching(/read-?only/)]);
  expect(await errorsOf({ maxRows: -1 })).toEqual(['maxRows must be a whole number, not -1']);
  expect(await databases.sqlite.contents()).toBe(original);
});

test.runIf(hasMySQL && !mysqld)(
  "with no guard, MariaDB's RETURNING is counted only if the app reads the rows",
  async () => {
    await databases.mysql.reset();
    const lines = [
      '_ = db.QueryRow("INSERT INTO items VALUES (3, 3) RETURNING id").Scan(new(int))',
      'for rows := db.Query("DELETE FROM items WHERE id < 3 RETURNING id"); rows.Next(); {}',
      '_ = db.Exec("DELETE FROM items RETURNING id")',
    ];
    expect((await databases.mysql.console([], [open, ...lines, ':changes'])).stdout).toBe(
      'items  1 inserted, 2 deleted\n3 rows counted\nnot counted: DELETE FROM items RETURNING id',
    );
  },
);

test.runIf(hasMySQL)('with autocommit off, a rollback takes back the count', async () => {
  await databases.mysql.reset();
  const queries = ['SET autocommit = 0', 'DELETE FROM items', 'ROLLBACK'].map((sql) => `_ = db.Exec("${sql}")`);
  expect((await databases.mysql.console([], [open, ...queries, ':changes'])).stdout).toBe('no rows changed');
});

test.runIf(hasMySQL)('--max-rows does not claim to have rolled back a MyISAM table', async () => {
  await databases.mysql.outside('CREATE TABLE old (id INT) ENGINE=MyISAM', 'INSERT INTO old VALUES (1), (2)');
  const { stderr } = await databases.mysql.console(['--max-rows', '1'], [open, ':sql delete from old where id > 0']);
  expect(stderr).toContain('It was NOT rolled back');
});

test("GORM's inserts are counted, and a worker's writes are neither counted nor limited", async () => {
  await databases.sqlite.reset();
  const gorm = ['g = app.OpenGorm(); _ = g.Create(&[]app.Item{{Name: "a"}, {Name: "b"}})', ':changes'];
  expect(JSON.parse((await databases.sqlite.console(['--json'], gorm)).stdout)).toEqual({
    tables: [{ table: 'items', inserted: 2, updated: 0, deleted: 0, merged: 0 }],
    rows: 2,
    uncounted: [],
  });
  // The first write that is seen may have begun before the statement did.
  const untilWorkerHasWrittenTwice = `for writes, last := 0, ""; writes <= 2; time.Sleep(time.Millisecond) {
    if now := get(db, "SELECT max(length(name)) FROM items"); now != last { writes, last = writes+1, now }
  }`;
  const { stdout } = await databases.sqlite.console(
    ['boot', '--max-rows', '0'],
    [untilWorkerHasWrittenTwice, ':changes'],
    { cwd: service, env: { ...databases.sqlite.env(), WORKER: "UPDATE items SET name = name || 'w'" } },
  );
  expect(stdout).toMatch(/^no rows changed\nnot counted: \d+ writes? that the app made by itself/);
});

test("--echo-sql names the app's line, and shortens a long query unless told not to", async () => {
  await databases.sqlite.reset();
  const long = 'db.QueryRow("SELECT 1" + strings.Repeat(" + 1", 300) + " WHERE 1 = 1").Scan(new(int))';
  const { stderr } = await databases.sqlite.console(
    ['--echo-sql'],
    [open, 'app.Count(db)', long, ':set sql full', long],
  );
  const [count, short, whole] = stderr.split('\n');
  expect(count).toMatch(/^sql: SELECT count.* at app.go:30$/);
  expect(short).toMatch(/^sql: SELECT 1 \+ .{150,200} … \(820 more; :set sql full\) … .* WHERE 1 = 1 \(.*row\)$/);
  expect(whole).toContain(' + 1'.repeat(300));
});

test("a database's negative decimal is a number in CSV", async () => {
  const save = `:save -f ${databases.directory}/out.csv`;
  const read = `string(os.ReadFile("${databases.directory}/out.csv"))`;
  const { stdout } = await databases.pq.console([], [open, ":sql select -12.50::numeric as n, '-x' as t", save, read]);
  expect(stdout.split('\n').at(-1)).toBe(JSON.stringify("n,t\r\n-12.50,'-x\r\n"));
});

test('a guard that would not hold is refused', async () => {
  const { stderr, exitCode } = await databases.sqlite.console(['--sandbox', '--read-only-sql'], ['1']);
  expect({ stderr, exitCode }).toEqual({ stderr: expect.stringContaining('give only one'), exitCode: 2 });
});
