// --atomic: a second client sees all of a fix, or none of it.
import { once } from 'node:events';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../differential/random.ts';
import { hasMySQL } from './servers.ts';
import { original, service, useDatabases } from './support.ts';

const { sqlite, pq, pgx, mysql, each, directory } = useDatabases('atomic');
const insert = (id, on = 'db') => `_ = ${on}.Exec("INSERT INTO items VALUES (${id}, 'new')")`;
const withNew = (...ids) => [original, ...ids.map((id) => `${id} new`)].join('\n');

async function atomic(database, lines, { args = [], env, ...options } = {}) {
  await database.reset();
  const result = await database.console(['boot', '--atomic', ...args], lines, {
    cwd: service,
    env: { ...database.env(), ...env },
    ...options,
  });
  return { ...result, rows: await database.contents() };
}

/** A session that goes on after errors, and takes its lines one at a time. */
function open(database, args = [], env = {}) {
  const options = { cwd: service, stdin: 'pipe', env: { ...database.env(), ...env } };
  const running = database.console(['boot', '--atomic', '--keep-going', ...args], [], options);
  let [shown, count] = ['', 0];
  for (const stream of [running.stdout, running.stderr]) stream.on('data', (data) => (shown += data));
  const shows = (pattern) => expect.poll(() => shown, { timeout: 600_000 }).toMatch(pattern);
  return {
    running,
    shows,
    async enter(line) {
      running.stdin.write(`${line}\n"done ${++count}"\n`);
      await shows(`"done ${count}"`);
    },
    async quit() {
      running.stdin.end();
      return { ...(await running), shown };
    },
  };
}

describe.each(each)('$driver', (database) => {
  const other = { postgres: 'pgx', pgx: 'postgres', sqlite: 'sqlite3', mysql: 'mysql' }[database.driver];
  // Two pools, a transaction that commits and one that does not, a prepared statement, a request and a deferred call.
  const fix = [
    `defer try(db, "INSERT INTO items VALUES (9, 'new')")`,
    `${insert(3)}; second = sql.Open("${other}", os.Getenv("DSN")); ${insert(4, 'second')}`,
    `tx = db.Begin(); ${insert(5, 'tx')}; tx.Commit(); tx = second.Begin(); ${insert(6, 'tx')}; tx.Rollback()`,
    `_ = db.Prepare("INSERT INTO items VALUES (7, 'new')").Exec()`,
    `:request /?${new URLSearchParams({ query: "INSERT INTO items VALUES (8, 'new')" })}`,
  ];

  test('a script commits at its end, whichever connections it has used', async () => {
    const { rows, stderr, exitCode } = await atomic(database, fix);
    expect(rows, stderr).toBe(withNew(3, 4, 5, 7, 8, 9));
    expect(stderr).toMatch(/6 rows changed\n.*a running service may still hold the old value/);
    expect(exitCode).toBe(0);
  });

  test.each([
    ['an error', ['_ = db.Exec("SELECT nothing")'], []],
    ['an error that it goes on after', ['_ = db.Exec("SELECT nothing")', insert(10)], ['--keep-going']],
    ['the limit, though the app drops the error', ['_ = try(db, "DELETE FROM items")'], ['--max-rows', '6']],
    ['the limit, in a deferred call', [], ['--max-rows', '5']],
    ['a transaction that is left open', [`tx = db.Begin(); ${insert(10, 'tx')}`], []],
    ['an error that a loop does not check', ['for range 2 { db.Exec("INSERT INTO items VALUES (10, 10)") }'], []],
    ['a failure before :commit', ['_ = db.Exec("SELECT nothing")', ':commit'], ['--keep-going']],
    ['os.Exit(3)', ['os.Exit(3)'], []],
    ['a crash', ['crash(); time.Sleep(time.Minute)'], []],
    ['a restart', [':reload -f', insert(10)], []],
  ])('nothing stays after %s', async (_, lines, args) => {
    const { rows, stderr, exitCode } = await atomic(database, [...fix, ...lines], { args });
    expect(rows, stderr).toBe(original);
    expect(stderr).toMatch(/rolled back[\s\S]*the script changed no rows/);
    expect(exitCode).not.toBe(0);
  });

  test(':commit and :rollback end one transaction, and start-up and a worker are outside it', async () => {
    await database.reset();
    await database.outside('DROP TABLE IF EXISTS beats', 'CREATE TABLE beats (n INT)');
    const env = { START: "INSERT INTO items VALUES (3, 'new')", WRITE_BEHIND: database === sqlite ? '' : '1' };
    const session = open(database, [], env);
    await session.enter(`${insert(4)}; get(db, "SELECT count(*) FROM items")\n:changes`);
    await session.shows(/"4"[\s\S]*1 of them in a transaction that is still open/);
    if (database !== sqlite) await session.enter('record("INSERT INTO beats VALUES (1)")');
    expect(await database.contents()).toBe(withNew(3));
    await session.enter(`:rollback\n${insert(5)}\n:commit\n${insert(6)}`);
    expect(await database.contents()).toBe(withNew(3, 5));
    session.running.kill('SIGTERM');
    const { shown, exitCode } = await session.quit();
    expect(shown).toMatch(
      /rolled back changes to 1 row.*committed changes to 1 row.*pending changes to 1 row were rolled back/s,
    );
    expect(exitCode).toBe(143);
    expect(await database.contents()).toBe(withNew(3, 5));
    expect(await database.outside('SELECT count(*), 0 FROM beats')).toBe(database === sqlite ? '0 0' : '1 0');
  });

  // ATOMIC_KILLS gives a longer run.
  test('killing the console or the app at a random point leaves all or nothing', async () => {
    const random = new Random(37);
    const ids = Array.from({ length: 20 }, (_, n) => n + 3);
    for (let n = 0; n < Number(process.env.ATOMIC_KILLS ?? 6); n++) {
      await database.reset();
      const steps = [...ids.map((id) => insert(id)), ':commit', 'time.Sleep(time.Minute)'];
      steps.splice(random.pick([random.below(20), 19, 20, 20, 21]), 0, 'os.Getpid()');
      const running = database.console(['boot', '--atomic'], steps, { cwd: service });
      const app = Number((await once(running.stdout, 'data'))[0]);
      process.kill(n % 2 === 0 ? app : running.pid, 'SIGKILL');
      await running;
      await database.outside('UPDATE items SET name = name'); // waits until the locks have gone
      expect([original, withNew(...ids)]).toContain(await database.contents());
    }
  });
});

test('os.Exit(0) commits, and the last line names what was outside the transaction', async () => {
  const file = JSON.stringify(join(directory, 'written'));
  const lines = [insert(3), `_ = spawn("true"); os.WriteFile(${file}, nil, 0o600)`, 'os.Exit(0)', insert(4)];
  const { rows, stderr, exitCode } = await atomic(pq, lines);
  expect({ rows, exitCode }, stderr).toEqual({ rows: withNew(3), exitCode: 0 });
  expect(stderr).toMatch(/outside the transaction.*child process true; changes to the file .*written$/);
});

test.each([
  [
    'a write to a second database',
    pq,
    `try(sql.Open("sqlite3", "${join(directory, 'second.db')}"), "CREATE TABLE t (n)")`,
  ],
  ['a sequence that is set back', pq, `try(db, "SELECT setval('counter', 1)")`],
  ["the driver's own connection", pgx, 'direct(db, "DELETE FROM items") == nil'],
  ['ATTACH', sqlite, `try(db, "ATTACH ':memory:' AS other")`],
  ...(hasMySQL ? [['DDL on MySQL', mysql, 'try(db, "CREATE TABLE made (n INT)")']] : []),
])('%s is refused, and fails the script', async (_, database, line) => {
  await pq.outside('CREATE SEQUENCE IF NOT EXISTS counter START 9');
  const { rows, stderr, exitCode } = await atomic(database, [insert(3), line]);
  expect(stderr).toMatch(/error: .*atomic.* refuses/);
  expect({ rows, exitCode }).toEqual({ rows: original, exitCode: 1 });
});

test('it gives way to a client that waits, and then commits nothing until :rollback', async () => {
  await pq.reset();
  const session = open(pq);
  await session.enter('_ = db.Exec("DELETE FROM items WHERE id = 1")');
  await pq.outside('UPDATE items SET name = name');
  await session.enter(`${insert(3)}\n:commit\n:rollback\n${insert(4)}\n:commit`);
  const { shown } = await session.quit();
  expect(shown).toMatch(/is waiting for the atomic transaction's lock.*was rolled back, to let/s);
  expect(shown.match(/cannot go on, since its earlier writes were rolled back/g)).toHaveLength(1);
  expect(shown).toContain('not committed');
  expect(await pq.contents()).toBe(withNew(4));
});

test("the app's set-up of its connections holds in the transaction, and for its workers afterwards", async () => {
  await pgx.reset();
  const { stdout, stderr } = await pgx.console(
    ['--atomic'],
    ['pool = app.OpenPool()', 'pool.Exec("rename", "x").RowsAffected()', 'app.AddBatch(pool, 3)'],
  );
  expect(stdout, stderr).toBe('2\n[]int{3}');
  expect(await pgx.contents()).toMatch(/^1 x\n2 x\n3 /);

  await sqlite.outside('CREATE TABLE IF NOT EXISTS child (id INT REFERENCES items)');
  const env = { START: 'PRAGMA foreign_keys = ON' };
  expect((await atomic(sqlite, ['db.Exec("INSERT INTO child VALUES (99)")'], { env })).stderr).toContain('FOREIGN KEY');
});

test('the end of a script waits for a goroutine that has written, and commits none of it if that goes on', async () => {
  const goroutine = (pause) => [
    `begun = make(chan bool); go func() { ${insert(3)}; close(begun); ${pause}; ${insert(4)} }(); _ = <-begun`,
  ];
  expect((await atomic(pq, goroutine('time.Sleep(200 * time.Millisecond)'))).rows).toBe(withNew(3, 4));
  const { rows, stderr } = await atomic(pq, goroutine('time.Sleep(time.Hour)'));
  expect(stderr).toContain('a goroutine that has written is still running');
  expect(rows).toBe(original);
});

test("pgx prepares in the transaction, and a worker's write during a statement is named", async () => {
  const lines = [
    'tx = db.Begin(); _ = tx.Exec("LOCK TABLE items"); _ = tx.Exec("CREATE TEMP TABLE made (n int)")',
    `_ = tx.Prepare("INSERT INTO made SELECT id FROM items").Exec(); tx.Commit()`,
    'record("UPDATE beats SET n = 2")',
  ];
  await pgx.outside('CREATE TABLE IF NOT EXISTS beats (n INT)');
  const { stderr, exitCode } = await atomic(pgx, lines, { env: { WRITE_BEHIND: '1' } });
  expect(stderr).toMatch(/no rollback undoes them: the writes of the app's own workers, at main.go:\d+$/);
  expect(exitCode).toBe(0);
});

test('a handler that sets profiler labels of its own is still in the transaction', async () => {
  const request = `:request /?${new URLSearchParams({ query: 'DELETE FROM items', profiled: '1' })}`;
  const { rows, stderr } = await atomic(pq, [request, ':rollback']);
  expect(stderr).toContain('rolled back changes to 2 rows');
  expect(rows).toBe(original);
});

test.each([
  [['--atomic', '--sandbox'], 'give only one'],
  [['dev', '--atomic'], 'use instructor boot --atomic'],
])('%j is wrong usage', async (args, message) => {
  const { stderr, exitCode } = await pq.console(args, ['1']);
  expect(stderr).toContain(message);
  expect(exitCode).toBe(2);
});
