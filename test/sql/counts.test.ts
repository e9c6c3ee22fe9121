// biome-ignore-all lint/suspicious/noTemplateCurlyInString: it is the syntax of :sql -e
// Counts that include cascades, writes that must not be lost quietly, and values in :sql.
import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { hasMySQL } from './servers.ts';
import { original, service, useDatabases } from './support.ts';

const { sqlite, pq, pgx, mysql, each } = useDatabases('counts');
const boot = (database, args, lines, env = {}) =>
  database.console(['boot', ...args], lines, { cwd: service, env: { ...database.env(), ...env } });

describe.each(each)('$driver', (database) => {
  const env = database === sqlite ? { START: 'PRAGMA foreign_keys = ON' } : {};
  const remove = '_ = db.Exec("DELETE FROM owners WHERE id = 1")';
  const left = () => database.outside('SELECT count(*), 0 FROM events');
  const setUp = () =>
    database.outside(
      'DROP TABLE IF EXISTS events',
      'DROP TABLE IF EXISTS owners',
      'CREATE TABLE owners (id INT PRIMARY KEY)',
      'CREATE TABLE events (owner INT, FOREIGN KEY (owner) REFERENCES owners (id) ON DELETE CASCADE)',
      'INSERT INTO owners VALUES (1), (2)',
      'INSERT INTO events VALUES (1), (1), (1), (2)',
    );
  const cascade = /owners {2}1 deleted\n +1 row changed\n +and 3 rows by triggers, cascades and functions, so 4 in all/;

  test.each([
    [['--sandbox'], '4 0'],
    [['--max-rows', '1'], '1 0'],
    [['--atomic', '--max-rows', '4'], '1 0'],
  ])('a cascade is counted with %j', async (args, rows) => {
    await setUp();
    const { stderr } = await boot(database, args, [remove], env);
    expect(stderr).toMatch(cascade);
    expect(stderr.includes('events  3 deleted')).toBe(database === pq || database === pgx);
    expect(await left()).toBe(rows);
  });

  test('with --atomic, --max-rows counts the cascade', async () => {
    await setUp();
    const { stderr, exitCode } = await boot(database, ['--atomic', '--max-rows', '3'], [remove], env);
    expect(stderr).toMatch(/3 rows.* indirectly.*taken the session to 4, past --max-rows 3/);
    expect([await left(), exitCode]).toEqual(['4 0', 1]);
  });

  test('a script that leaves its transaction open is told so, and fails under --strict', async () => {
    await database.reset();
    const lines = ['tx = db.Begin()', '_ = tx.Exec("DELETE FROM items")'];
    for (const [args, status] of [
      [[], 0],
      [['--strict'], 1],
    ]) {
      const { stderr, exitCode } = await boot(database, args, lines);
      expect(stderr).toContain('a transaction was still open, so its changes to 2 rows were discarded');
      expect(exitCode).toBe(status);
    }
    expect(await database.contents()).toBe(original);
  });

  test(':sql -e sends values as parameters', async () => {
    await database.reset();
    const { stdout, stderr } = await boot(
      database,
      ['--json', '--keep-going'],
      [
        `id, name = 2, "x'; DELETE FROM items; -- ?"`,
        ':sql -e UPDATE items SET name = ${name} WHERE id = ${id};',
        ':sql -e `SELECT id FROM items\n WHERE name = ${name} AND id > ${id - 1}`',
        ":sql -e SELECT '${name}';",
      ],
    );
    expect(stdout, stderr).toBe('{"RowsAffected":1}\n[{"id":2}]');
    expect(stderr).toContain('cannot be inside quotes');
    expect(await database.contents()).toBe("1 one\n2 x'; DELETE FROM items; -- ?");
  });
});

test('what a function has changed is counted in the sandbox, and is never said to be nothing', async () => {
  await pq.reset();
  await pq.outside('CREATE OR REPLACE FUNCTION tidy() RETURNS void AS $$ DELETE FROM items $$ LANGUAGE sql');
  const lines = ['_ = get(db, "SELECT tidy() FROM items WHERE id = 1 FOR UPDATE")', ':changes'];
  expect(JSON.parse((await boot(pq, ['--sandbox', '--json'], lines)).stdout)).toEqual({
    tables: [],
    rows: 0,
    uncounted: [],
    indirect: { tables: [{ table: 'items', inserted: 0, updated: 0, deleted: 2, merged: 0 }], rows: 2 },
  });
  for (const database of [pq, pgx])
    expect((await boot(database, [], lines)).stdout).toMatch(
      /^no rows counted\nnot counted: any writes of SELECT tidy\(\)/,
    );
});

test.skipIf(!hasMySQL)('MySQL: a user that may not see the count is told so', async () => {
  await mysql.outside(
    'CREATE USER plain@localhost',
    'GRANT ALL ON shop.* TO plain@localhost',
    'INSERT IGNORE INTO owners VALUES (1)',
  );
  const env = { DSN: mysql.env().DSN.replace('root', 'plain') };
  const run = (...args) => boot(mysql, args, ['_ = db.Exec("DELETE FROM owners")'], env);
  expect((await run('--sandbox')).stderr).toMatch(/not counted: what DELETE FROM owners changed indirectly/);
  expect((await run('--atomic', '--max-rows', '99')).stderr).toMatch(/--max-rows must count.*PROCESS privilege/);
});

test.each([
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('%s reports what a loop has changed by then', async (signal, status) => {
  await pq.reset();
  const loop =
    'for i := range 3 { _ = db.Exec("UPDATE items SET name = name"); if i == 1 { fmt.Println("now"); time.Sleep(time.Minute) } }';
  const running = boot(pq, [], [loop]);
  await once(running.stdout, 'data');
  running.kill(signal);
  const { stderr, exitCode } = await running;
  expect(stderr).toMatch(/items {2}4 updated/);
  expect(exitCode).toBe(status);
});
