// The sandbox on PostgreSQL and MariaDB: start-up, what a rollback leaves, and how it differs from a real run.
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { hasMySQL, mysqld } from './servers.ts';
import { original, service, useDatabases } from './support.ts';

const { pq, pgx, mysql, each } = useDatabases('servers');
const servers = each.filter(({ driver }) => driver !== 'sqlite');
const insert = (id) => `INSERT INTO items VALUES (${id}, 'new')`;
const count = 'get(db, "SELECT count(*) FROM items")';
const containing = (text) => expect.stringContaining(text);

/** Boots on fresh rows, and checks that they are as they were. */
async function sandboxed(database, lines, options) {
  await database.reset();
  const result = await database.boot(lines, options);
  expect(await database.contents(), result.stderr).toBe(original);
  return result;
}

describe.each(each)('from the first connection: $driver', (database) => {
  test('a migration and a worker are undone', async () => {
    const env = { START: insert(3), WORKER: 'DELETE FROM items WHERE id < 3' };
    const { results, lastLine } = await sandboxed(database, [count], { env });
    expect(results).toEqual(['1']);
    expect(lastLine).toMatch(/^note: in \w+ [\w.]+, the sandbox was rolled back$/);
  });

  test('so is a transaction that start-up began', async () => {
    const lines = [`record("${insert(3)}")`, `record("${insert(4)}")`, count];
    expect((await sandboxed(database, lines, { env: { WRITE_BEHIND: '1' } })).results).toEqual(['4']);
  });

  test('a start-up that dies leaves nothing, and still gets the last line', async () => {
    const { stderr } = await sandboxed(database, ['1'], { env: { START: `${insert(3)}\nSELECT nothing` } });
    expect(stderr).toMatch(/start-up failed[\s\S]*before it served\n.*--until.*\n.*the sandbox was rolled back$/);
  });
});

test("a dependency's init function is covered, though it runs before the host's", async () => {
  expect((await sandboxed(pq, [count], { env: { EARLY: insert(3) } })).results).toEqual(['3']);
});

describe.each(servers)('$driver', (database) => {
  const isMySQL = database.driver === 'mysql';
  const makeFunction = () =>
    database.outside(
      isMySQL
        ? "CREATE FUNCTION IF NOT EXISTS create_item(n INT) RETURNS INT BEGIN INSERT INTO items VALUES (n, 'new'); RETURN n; END"
        : "CREATE OR REPLACE FUNCTION create_item(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN INSERT INTO items VALUES (n, 'new'); RETURN n; END $$",
    );

  test("the driver's own connection never writes for real, not even during start-up", async () => {
    const { results, stderr } = await sandboxed(database, [count], { env: { DIRECT: 'DELETE FROM items' } });
    if (database.driver === 'pgx') expect(stderr).toContain('the sandbox refuses direct use of a PgConn');
    else expect(results).toEqual(['0']);
  });

  test.each(['CALL wipe()', ...(isMySQL ? ['TRUNCATE items', 'DROP TABLE items'] : [])])(
    'start-up loses no data by %s',
    async (START) => {
      await database.reset();
      await database.outside(
        isMySQL
          ? 'CREATE PROCEDURE IF NOT EXISTS wipe() BEGIN DELETE FROM items; COMMIT; END'
          : 'CREATE OR REPLACE PROCEDURE wipe() LANGUAGE plpgsql AS $$ BEGIN DELETE FROM items; COMMIT; END $$',
      );
      const { stderr } = await sandboxed(database, ['1'], { env: { START } });
      expect(stderr).toMatch(/the sandbox refused this.*start the app once without --sandbox/);
    },
  );

  test("a function that writes is undone with its transaction, and one that only reads leaves others' writes", async () => {
    await database.reset();
    await makeFunction();
    const { results, stderr } = await sandboxed(database, [
      `tx = db.Begin(); _ = get(tx, "SELECT 1"); _ = try(db, "${insert(3)}"); get(tx, "SELECT create_item(4)"); tx.Rollback()`,
      count,
      `tx = db.Begin(); _ = get(tx, "SELECT count(*) FROM items"); _ = try(db, "${insert(5)}"); tx.Rollback()`,
      count,
    ]);
    expect(results).toEqual(['4', '3', '4']);
    expect(stderr).not.toContain('also undone');
  });

  test("a rollback that takes others' writes with it says so, and their transaction cannot commit", async () => {
    const { results, stderr } = await sandboxed(database, [
      `a = db.Begin(); b = db.Begin(); _ = try(a, "${insert(3)}"); _ = try(b, "${insert(4)}"); a.Rollback()`,
      'b.Commit()',
      count,
    ]);
    expect(results).toEqual(['2']);
    expect(stderr).toMatch(/has also undone what other connections wrote[\s\S]*has undone this transaction's writes/);
  });

  test('a read-only transaction refuses writes, and the next may write', async () => {
    await database.reset();
    await makeFunction();
    const begin = 'tx = db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})';
    const { results } = await sandboxed(database, [
      `try(db, "${insert(3)}")`,
      `${begin}; get(tx, "SELECT count(*) FROM items"); try(tx, "${insert(4)}"); tx.Rollback()`,
      `${begin}; get(tx, "SELECT create_item(5)"); tx.Rollback()`,
      `try(db, "${insert(6)}"); ${count}`,
    ]);
    const refused = expect.stringMatching(/read.only transaction/i);
    expect(results).toEqual(['ok', '3', refused, refused, 'ok', '4']);
  });

  test("a deadline stops the app's query, and the sandbox goes on", async () => {
    const sleep = isMySQL ? 'SLEEP(600)' : 'pg_sleep(600)';
    const { results, stderr } = await sandboxed(database, [
      `_ = try(db, "${insert(3)}"); within(200 * time.Millisecond, db, "SELECT ${sleep}")`,
      count,
    ]);
    expect(results).toEqual(['3']);
    expect(stderr).toContain('context deadline exceeded');
  });

  test('a wrapped driver shares the sandbox', async () => {
    const { results } = await sandboxed(database, [
      `traced = openTraced("${database.driver}"); try(traced, "${insert(3)}"); ${count}`,
      `tx = traced.Begin(); _ = try(tx, "${insert(4)}"); tx.Rollback(); ${count}`,
    ]);
    expect(results).toEqual(['ok', '3', '3']);
  });

  test("another user's pool is told that it would wait for ever", async () => {
    await database.reset();
    await database
      .outside(
        ...(isMySQL
          ? [
              'CREATE USER other@localhost',
              'CREATE USER other@"127.0.0.1"',
              'GRANT ALL ON *.* TO other@localhost, other@"127.0.0.1"',
            ]
          : ['CREATE ROLE other LOGIN SUPERUSER']),
      )
      .catch(() => {}); // the other driver's test has made it
    const dsn = database.env().DSN.replace(/\b(app|root)@/, 'other@');
    const { results, stderr } = await sandboxed(database, [
      `try(db, "UPDATE items SET name = 'a'")`,
      `try(sql.Open("${database.driver}", "${dsn}"), "UPDATE items SET name = 'b'")`,
    ]);
    expect(results).toEqual(['ok', containing('holds a lock that this query needs')]);
    expect(stderr).toContain('two users or drivers reach');
  });

  test("it sees others' commits", async () => {
    await database.reset();
    const running = database.console(['boot', '--sandbox'], [], { cwd: service, stdin: 'pipe' });
    running.stdin.write(`${count}\n`);
    await once(running.stdout, 'data');
    await database.outside(insert(3));
    running.stdin.end(`${count}\n`);
    expect((await running).stdout).toBe('"2"\n"3"');
  });

  test.each([
    ['waits', () => {}],
    ['is suspended', (running) => running.kill('SIGSTOP')],
    [
      'is suspended along with the app',
      (running, app) => [running.pid, app].map((pid) => process.kill(pid, 'SIGSTOP')),
    ],
  ])('a sandbox gives up its locks when the console %s', async (_, leave) => {
    await database.reset();
    const env = { ...database.env(), WORKER: "UPDATE items SET name = 'worked' WHERE id = 2" };
    const running = database.console(['boot', '--sandbox', '--sandbox-timeout', '1s'], [], {
      cwd: service,
      stdin: 'pipe',
      env,
    });
    running.stdin.write(`_ = try(db, "DELETE FROM items WHERE id = 1"); os.Getpid()\n`);
    const app = Number((await once(running.stdout, 'data'))[0]);
    leave(running, app);
    await database.outside('UPDATE items SET name = name'); // waits for the locks
    for (const pid of [app, running.pid]) process.kill(pid, 'SIGCONT');
    await delay(300);
    running.stdin.end(`${count}\n`);
    const { stdout, stderr } = await running;
    expect(stdout, stderr).toBe(`${app}\n"2"`);
    expect(stderr).toMatch(/was rolled back after 1s of waiting, to release its locks. Its changes are gone/);
    expect(await database.contents()).toBe(original);
  });
});

describe('PostgreSQL', () => {
  test('time in a statement is not waiting', async () => {
    const lines = [`try(db, "${insert(3)}")`, 'time.Sleep(4 * time.Second)', count];
    expect((await sandboxed(pq, lines, { args: ['--sandbox-timeout', '1s'] })).results).toEqual(['ok', '3']);
  });

  test.each([
    ['directly', "SELECT setval('serials_id_seq', 1)"],
    ['in a block', "DO $$ BEGIN PERFORM setval('serials_id_seq', 1, false); END $$"],
    ['by a function', 'SELECT rewind()'],
    ['by a statement that fails', 'SELECT rewind(), 1 / (random() * 0)::int'],
  ])('a sequence that is set back %s is put forward, even if the app is then killed', async (_, query) => {
    await pq.outside(
      'DROP TABLE IF EXISTS serials',
      'CREATE TABLE serials (id serial PRIMARY KEY, name text)',
      "INSERT INTO serials (name) VALUES ('a'), ('b'), ('c')",
      "CREATE OR REPLACE FUNCTION rewind() RETURNS bigint LANGUAGE sql AS $$ SELECT setval('serials_id_seq', 1) $$",
    );
    const { stderr, lastLine } = await pq.boot(
      [`try(db, "${query}")`, 'os.FindProcess(os.Getpid()).Kill(); time.Sleep(time.Minute)'],
      { keepGoing: false },
    );
    expect(stderr).toContain(
      'serials_id_seq was set back, which no rollback undoes, so the sandbox has put it forward to 3',
    );
    expect(lastLine).not.toContain('Not undone');
    expect(await pq.outside("INSERT INTO serials (name) VALUES ('d') RETURNING id, name")).toBe('4 d');
  });

  test('used ids are named, and a restart that a rollback undoes is left alone', async () => {
    await pq.outside('DROP TABLE IF EXISTS serials', 'CREATE TABLE serials (id serial, name text)');
    const next = 'get(db, "INSERT INTO serials DEFAULT VALUES RETURNING id")';
    const { results, stderr, lastLine } = await pq.boot([
      next,
      next,
      'try(db, "TRUNCATE serials RESTART IDENTITY")',
      next,
    ]);
    expect(results).toEqual(['1', '2', 'ok', '1']);
    expect(stderr).not.toContain('set back');
    expect(lastLine).toMatch(/rolled back. Not undone: ids used up in serials_id_seq$/);
  });

  test('names that are keywords elsewhere are not refused, and other queries may run during a COPY', async () => {
    await pq.outside('CREATE TABLE mail ("to" text, prepared bool, setval int, program int)');
    const { results } = await pq.boot([
      'try(db, "select prepared, setval from mail")',
      'tx = db.Begin(); rows = tx.Prepare(`COPY mail ("to", program) FROM STDIN`); _ = rows.Exec("a", 1)',
      'get(db, "SELECT 1"); _ = rows.Exec("b", 2); _ = rows.Exec(); rows.Close(); tx.Commit()',
      'get(db, `SELECT string_agg("to", \'\') FROM mail`)',
      `try(db, "COPY mail TO '/nowhere'"); try(db, "PREPARE TRANSACTION 'a'")`,
    ]);
    expect(results).toEqual(['ok', '1', 'ab', containing('refuses COPY'), containing('refuses two-phase')]);
  });

  test("pgx's COPY reads each row before the next is made, in the transaction of another driver", async () => {
    const { results } = await sandboxed(pq, [
      `try(db, "${insert(3)}"); copyReusing()`,
      `get(db, "SELECT string_agg(name, ',' ORDER BY id) FROM items")`,
    ]);
    expect(results).toEqual(['ok', 3, 'one,two,new,row0,row1,row2']);
  });

  test.each([
    [pq, pgx],
    [pgx, pq],
  ])('pools with other drivers and settings share the transaction: %#', async (database, other) => {
    const dsn = `${database.env().DSN}&search_path=jobs,public`;
    const { results } = await sandboxed(database, [
      `try(db, "CREATE SCHEMA jobs; UPDATE items SET name = 'a'")`,
      `jobs = sql.Open("${other.driver}", "${dsn}"); try(jobs, "UPDATE items SET name = name || 'b'")`,
      'get(jobs, "SELECT current_schema()"); get(db, "SELECT current_schema() || min(name) FROM items")',
    ]);
    expect(results).toEqual(['ok', 'ok', 'jobs', 'publicab']);
  });

  test.each([pq, pgx])(
    'settings belong to their connection and transaction, as in a real run: $driver',
    async (database) => {
      const tenant = (on) => `get(${on}, "SELECT current_setting('app.tenant', true)")`;
      const lines = [
        'a = db.Conn(); b = db.Conn()',
        `_ = try(a, "BEGIN; SET LOCAL app.tenant = 'x'; COMMIT"); ${tenant('a')}`,
        `_ = try(a, "SET app.tenant = 'a'"); _ = try(b, "SET app.tenant = 'b'"); ${tenant('a')}; ${tenant('b')}`,
        `tx = a.BeginTx(nil); _ = try(tx, "SET LOCAL TIME ZONE 'Asia/Tokyo'"); _ = try(tx, "SELECT set_config($1, $2, true)", "app.tenant", "t")`,
        `get(tx, "SHOW timezone"); get(b, "SHOW timezone"); ${tenant('tx')}; tx.Commit(); get(a, "SHOW timezone"); ${tenant('a')}`,
        `tx = a.BeginTx(nil); _ = try(tx, "SET app.tenant = 'undone'"); tx.Rollback(); ${tenant('a')}`,
        `_ = try(a, "SET ROLE pg_monitor"); get(a, "SELECT current_user"); get(b, "SELECT current_user")`,
        `_ = try(a, "RESET ROLE; RESET ALL"); get(a, "SELECT current_user"); ${tenant('a')}`,
      ];
      const real = await database.console(['boot', '--json'], lines, { cwd: service });
      expect(real.exitCode, real.stderr).toBe(0);
      expect((await database.boot(lines)).results).toEqual(real.stdout.split('\n').map(JSON.parse));
    },
  );

  test('a migration that needs a commit halfway is told what to do', async () => {
    await pq.outside("CREATE TYPE mood AS ENUM ('sad')");
    const START = "ALTER TYPE mood ADD VALUE 'glad'\nSELECT 'glad'::mood";
    expect((await sandboxed(pgx, ['1'], { env: { START } })).stderr).toContain('start the app once without --sandbox');
  });

  test("pgconn's AfterConnect runs, and is named", async () => {
    const { lastLine, exitCode } = await sandboxed(pgx, [`afterConnect("SET search_path = public")`]);
    expect(lastLine).toContain('what the app runs on a PgConn as it connects, from helpers.go:');
    expect(exitCode).toBe(0);
  });

  test("pgconn's AfterConnect may not write", async () => {
    const { stderr } = await sandboxed(pgx, ['afterConnect("DELETE FROM items")']);
    expect(stderr).toContain('the sandbox refuses direct use of a PgConn');
  });

  test('start-up builds an index in the sandbox, without CONCURRENTLY', async () => {
    const START = 'CREATE INDEX CONCURRENTLY first ON items (name)\nVACUUM';
    const { results, stderr } = await sandboxed(pq, ['try(db, "CREATE INDEX CONCURRENTLY second ON items (name)")'], {
      env: { START },
    });
    expect(results).toEqual([containing('the sandbox cannot run this')]);
    expect(stderr).toMatch(/ran this without CONCURRENTLY.*skipped this.*: VACUUM/s);
    expect(await pq.outside("SELECT indexname, 1 FROM pg_indexes WHERE tablename = 'items'")).toBe('items_pkey 1');
  });
});

describe.skipIf(!hasMySQL)('MySQL', () => {
  const tables = () =>
    mysql.outside("SELECT table_name, 1 FROM information_schema.tables WHERE table_name LIKE 'made%' ORDER BY 1");

  test("none of start-up's migration is real, so none is left half recorded", async () => {
    const START = [
      'CREATE TABLE made_versions (n INT)',
      'INSERT INTO made_versions VALUES (0)',
      'CREATE TABLE IF NOT EXISTS made_versions (n INT)',
      'CREATE INDEX made ON items (id)',
    ];
    const { results, stderr, lastLine } = await sandboxed(
      mysql,
      ['get(db, "SELECT count(*) FROM made_versions")', 'try(db, "CREATE TABLE made_later (n INT)")'],
      { env: { START: START.join('\n') } },
    );
    expect(results).toEqual(['1', containing('refuses CREATE')]);
    expect(stderr).toMatch(/has made made_versions a temporary table.*skipped this.*: CREATE INDEX made/s);
    expect(lastLine).not.toContain('Not undone');
    expect(await tables()).toBe('');
  });

  test('a write that would reach a MyISAM table is refused, or else is named', async () => {
    await mysql.outside(
      'CREATE TABLE hits (n INT) ENGINE = MyISAM',
      'CREATE VIEW recent AS SELECT n FROM hits',
      'CREATE TABLE audited (hits INT)',
      'CREATE TABLE plain (hits INT)',
      'CREATE FUNCTION hit() RETURNS INT BEGIN INSERT INTO recent VALUES (1); RETURN 1; END',
      'CREATE TRIGGER audit AFTER INSERT ON audited FOR EACH ROW DO hit()',
    );
    const refused = ['INSERT INTO recent VALUES (1)', 'SELECT hit()', 'INSERT INTO shop.audited VALUES (1)'];
    const clean = await mysql.boot(
      [...refused, 'INSERT INTO plain (hits) SELECT n FROM hits'].map((sql) => `try(db, "${sql}")`),
    );
    expect(clean.results).toEqual([
      ...refused.map(() => containing('reaches hits, a table without transactions')),
      'ok',
    ]);
    expect(clean.lastLine).not.toContain('Not undone');
    expect(await mysql.outside('SELECT count(*), 0 FROM hits')).toBe('0 0');

    const { lastLine } = await mysql.boot([`try(db, "PREPARE hit FROM 'INSERT INTO hits VALUES (1)'; EXECUTE hit")`]);
    expect(lastLine).toContain('Not undone: writes to tables without transactions, beginning with PREPARE hit');
  });

  test('a user with no special privilege gets temporary tables, or is told what they need', async () => {
    await mysql.outside('CREATE USER IF NOT EXISTS plain@localhost', 'GRANT ALL ON shop.* TO plain@localhost');
    const { results, stderr } = await sandboxed(mysql, ['try(db, "CREATE TEMPORARY TABLE scratch (n INT)")'], {
      env: { DSN: mysql.env().DSN.replace('root', 'plain') },
    });
    expect(results).toEqual([mysqld ? containing('Temporary tables cannot be accessed') : 'ok']);
    expect(stderr.includes('only if the user has the SESSION_VARIABLES_ADMIN privilege')).toBe(mysqld !== undefined);
  });

  test('a script that fails halfway keeps its first half, as in a real run', async () => {
    const { results } = await sandboxed(mysql, ['try(db, "DELETE FROM items; INSERT INTO missing VALUES (1)")', count]);
    expect(results).toEqual([containing("doesn't exist"), '0']);
  });

  test("each pool keeps its driver's options", async () => {
    const dsn = mysql.env().DSN.replace('multiStatements', 'parseTime');
    const date = "SELECT CAST('2020-01-02' AS DATE)";
    const { results } = await sandboxed(mysql, [
      `other = sql.Open("mysql", "${dsn}"); try(db, "${insert(3)}"); get(other, "SELECT count(*) FROM items")`,
      `get(other, "${date}"); get(db, "${date}")`,
    ]);
    expect(results).toEqual(['ok', '3', '2020-01-02T00:00:00Z', '2020-01-02']);
  });
});
