// A rehearsal gives what a real run gives. The real run is the judge: each session runs both ways.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hasMySQL } from './servers.ts';
import { service, useDatabases } from './support.ts';

const { pq, pgx, mysql, each } = useDatabases('rehearsal', ['postgres', 'mysql']);
const servers = each.filter(({ driver }) => driver !== 'sqlite');
const inTx = (...queries) => `inTx(db, ${queries.map((query) => JSON.stringify(query))})`;

/** The sandbox goes first, since the real run leaves its writes. */
async function expectAsReal(database, lines) {
  await database.reset();
  const rehearsal = await database.boot(lines);
  const real = await database.console(['boot', '--json'], lines, { cwd: service });
  expect(real.exitCode, real.stderr).toBe(0);
  expect(rehearsal.results, rehearsal.stderr).toEqual(real.stdout.split('\n').map(JSON.parse));
  expect(rehearsal.stderr).not.toContain('may differ');
  return JSON.stringify(rehearsal.results);
}

describe.each([pq, pgx])('PostgreSQL: $driver', (database) => {
  test('COMMIT checks deferred constraints, and resets SET CONSTRAINTS', async () => {
    await database.outside(
      'DROP TABLE IF EXISTS child, parent, later',
      'CREATE TABLE parent (id int PRIMARY KEY, code int UNIQUE DEFERRABLE)',
      'CREATE TABLE child (id int REFERENCES parent DEFERRABLE INITIALLY DEFERRED)',
    );
    const shown = await expectAsReal(database, [
      inTx('INSERT INTO child VALUES (1)'),
      '_, err = db.Exec("INSERT INTO child VALUES (2)"); typed(err)',
      inTx('SET CONSTRAINTS ALL IMMEDIATE'),
      inTx('INSERT INTO child VALUES (3)', 'INSERT INTO parent VALUES (3, 3)'),
      inTx('SET CONSTRAINTS ALL DEFERRED', 'INSERT INTO parent VALUES (4, 3)'),
      inTx('SET CONSTRAINTS ALL DEFERRED'),
      inTx('INSERT INTO parent VALUES (5, 3)'),
      inTx(
        'ALTER TABLE child ADD note text',
        'CREATE TABLE later (id int REFERENCES parent DEFERRABLE INITIALLY DEFERRED)',
      ),
      inTx('INSERT INTO later VALUES (9)'),
      'get(db, "SELECT count(*) FROM child")',
    ]);
    expect(shown).toContain('23503');
  });

  test('COMMIT closes cursors, and applies ON COMMIT, also from inside a function', async () => {
    await database.outside(
      'CREATE OR REPLACE FUNCTION scratch() RETURNS refcursor LANGUAGE plpgsql AS $$ DECLARE c refcursor := $q$rows$q$; BEGIN CREATE TEMP TABLE work (n int) ON COMMIT DROP; OPEN c FOR SELECT 1; RETURN c; END $$',
    );
    const twice = (line) => [line, line];
    await expectAsReal(database, [
      'db.SetMaxOpenConns(1)',
      ...twice(inTx('DECLARE c CURSOR FOR SELECT 1', 'FETCH 1 FROM c')),
      ...twice(inTx('SET TRANSACTION READ ONLY', 'DECLARE c CURSOR FOR SELECT 1')),
      ...twice(inTx('CREATE TEMP TABLE t (n int) ON COMMIT DROP', 'INSERT INTO t VALUES (1)')),
      ...twice(inTx('SELECT scratch()', 'FETCH 1 FROM rows')),
      ...twice('get(db, "SELECT scratch()")'),
      inTx('DECLARE held CURSOR WITH HOLD FOR SELECT 7', 'CREATE TEMP TABLE emptied (n int) ON COMMIT DELETE ROWS'),
      inTx('INSERT INTO emptied VALUES (1)'),
      'get(db, "FETCH 1 FROM held"); get(db, "SELECT count(*) FROM emptied")',
      'db.SetMaxIdleConns(0)', // which closes the connection
      inTx('DECLARE held CURSOR WITH HOLD FOR SELECT 8', 'CREATE TEMP TABLE emptied (n int)'),
    ]);
  });

  test("errors have the driver's own types", async () => {
    const shown = await expectAsReal(database, [
      inTx('SELECT 1 / 0', 'SELECT 1', 'SAVEPOINT a'),
      inTx('ROLLBACK TO missing'),
      '_, err = db.Exec("LOCK TABLE items"); typed(err)',
      inTx('SET TRANSACTION READ ONLY', 'DELETE FROM items'),
      '_, err = db.Exec("SAVEPOINT a"); typed(err)',
      'rows = db.Query("SELECT 1 / (3 - n) FROM generate_series(1, 5) n"); n = 0; for rows.Next() { n++ }; n; typed(rows.Err())',
      'c = db.Conn(); try(c, "BEGIN"); _ = try(c, "SELECT 1 / 0"); try(c, "COMMIT")',
    ]);
    expect(shown).toMatch(/25P02.*the driver's own/);
  });

  test('each connection has its own prepared names, and its own application_name', async () => {
    await expectAsReal(database, [
      'a = db.Conn(); b = db.Conn()',
      'try(a, "PREPARE one AS SELECT 1"); try(b, "EXECUTE one"); try(b, "PREPARE one AS SELECT 2")',
      'get(a, "EXECUTE one"); get(b, "EXECUTE one"); try(a, "PREPARE one AS SELECT 3")',
      'try(a, "DEALLOCATE ALL"); get(b, "EXECUTE one"); try(a, "EXECUTE one")',
      `try(a, "SET application_name = 'mine'"); get(a, "SHOW application_name"); get(b, "SHOW application_name")`,
    ]);
  });
});

test('each pgx pool keeps its options, tracer and prepared statements, and TxStatus is true', async () => {
  const shown = await expectAsReal(pgx, [
    'first, firsts = tracedPool("&statement_cache_capacity=0&default_query_exec_mode=exec")',
    'second, seconds = tracedPool("&default_query_exec_mode=simple_protocol&pool_max_conns=1")',
    'third, _ = tracedPool("")',
    '_ = first.Exec("SELECT $1::int", 1); _ = second.Exec("SELECT $1::int; SELECT $2::int", 1, 2); _ = third.Exec("SELECT $1::int", 1)',
    `_ = second.Exec("DO $$ BEGIN RAISE NOTICE 'hello'; END $$")`,
    'tx = first.Begin(); n = 0; tx.QueryRow("SELECT count(*) FROM items").Scan(&n); tx.Commit()',
    `batch = &pgx.Batch{}; _ = batch.Queue("UPDATE items SET name = 'b'"); _ = batch.Queue("SELECT 1"); first.SendBatch(batch).Close()`,
    'a = first.Acquire().Conn(); b = third.Acquire().Conn(); _ = a.Prepare("q", "SELECT 1"); _ = b.Prepare("q", "SELECT 2")',
    'a.QueryRow("q").Scan(&n); n; b.QueryRow("q").Scan(&n); n; b.QueryRow("EXECUTE q").Scan(&n); n',
    'c = second.Acquire(); status = func() string { return string(c.Conn().PgConn().TxStatus()) }',
    'status(); _ = c.Exec("BEGIN"); c.Ping(); status(); _, _ = c.Exec("SELECT 1 / 0"); status(); c.Release()',
    '_, err = second.Exec("SELECT 1"); typed(err); firsts.events; seconds.events',
    'soon, _ = context.WithTimeout(context.Background(), 50 * time.Millisecond); _, err = b.Exec(soon, "SELECT pg_sleep(600)"); pgconn.Timeout(err)',
  ]);
  expect(shown).toMatch(/"I","T","E".*batch end.*notice hello/);
});

test("the app's limit on an idle transaction does not end the sandbox", async () => {
  const DSN = `${pgx.env().DSN}&idle_in_transaction_session_timeout=100`;
  await pgx.reset();
  const lines = [
    'try(db, "DELETE FROM items WHERE id = 1"); try(db, "RESET ALL; SET idle_in_transaction_session_timeout = 100")',
    'time.Sleep(400 * time.Millisecond); get(db, "SELECT count(*) FROM items")',
  ];
  expect((await pgx.boot(lines, { env: { DSN } })).results).toEqual(['ok', 'ok', '1']);
});

test.skipIf(!hasMySQL)("MySQL's errors have their numbers", async () => {
  const shown = await expectAsReal(mysql, [
    inTx('ROLLBACK TO missing'),
    'tx = db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true}); _, err = tx.Exec("DELETE FROM items"); typed(err)',
  ]);
  expect(shown).toMatch(/1305.*1792/);
});

describe.each(servers)('transactions take turns: $driver', (database) => {
  const accounts = async () => {
    await database.outside('DROP TABLE IF EXISTS accounts', 'CREATE TABLE accounts (id INT PRIMARY KEY, n INT)');
    await database.outside('INSERT INTO accounts VALUES (1, 1), (2, 1), (3, 1)');
  };
  const call = (workers) =>
    `together(db, ${workers.map((steps) => `[]string{${steps.map((step) => JSON.stringify(step))}}`)})`;

  test('two workers do not take one job, and ten deposits all count', async () => {
    await accounts();
    const claim = 'SELECT id FROM accounts WHERE id = 2 AND n = 1 FOR UPDATE SKIP LOCKED';
    const worker = ['begin', claim, 'pause', 'UPDATE accounts SET n = n + 1 WHERE id = {read}', 'commit'];
    const lock = 'SELECT n FROM accounts WHERE id = 1 FOR UPDATE';
    const deposit = ['begin', lock, 'pause', 'UPDATE accounts SET n = {read} + 10 WHERE id = 1', 'commit'];
    const shown = await expectAsReal(database, [
      `_ = ${call([worker, worker])}; get(db, "SELECT n FROM accounts WHERE id = 2")`,
      `_ = ${call(Array(10).fill(deposit))}; get(db, "SELECT n FROM accounts WHERE id = 1")`,
    ]);
    expect(shown).toBe('["2","101"]');
  });

  test.runIf(database !== mysql)('an advisory lock that a function takes keeps the others out', async () => {
    await accounts();
    await database.outside(
      'CREATE OR REPLACE FUNCTION take() RETURNS void AS $$ SELECT pg_advisory_xact_lock(1) $$ LANGUAGE sql',
    );
    const read = 'SELECT n FROM accounts WHERE id = 1';
    const deposit = [
      'begin',
      'SELECT take()',
      read,
      'pause',
      'UPDATE accounts SET n = {read} + 10 WHERE id = 1',
      'commit',
    ];
    expect(await expectAsReal(database, [`_ = ${call(Array(10).fill(deposit))}; get(db, "${read}")`])).toBe('["101"]');
  });

  // Each worker locks what it reads, so a real run gives the result of some order of the workers. SANDBOX_CASES and
  // SANDBOX_SEED give a longer run.
  const change = fc.record({ id: fc.constantFrom(1, 2), add: fc.integer({ min: 1, max: 9 }), pauses: fc.boolean() });
  const worker = fc.oneof(
    fc.record({ kind: fc.constantFrom('read', 'update'), changes: fc.tuple(change) }),
    ...[0, 1, 2].map(() =>
      fc.record({
        kind: fc.constantFrom('commit', 'commit', 'rollback', 'savepoint'),
        changes: fc.uniqueArray(change, { selector: ({ id }) => id, minLength: 1 }),
        usesPool: fc.constantFrom(true, ...Array(11).fill(false)),
      }),
    ),
  );

  function stepsOf({ kind, changes, usesPool }) {
    const [{ id, add }] = changes;
    if (kind === 'read') return ['pause', `SELECT n FROM accounts WHERE id = ${id}`];
    if (kind === 'update') return ['pause', `UPDATE accounts SET n = n * 2 + ${add} WHERE id = ${id}`];
    const work = changes.flatMap(({ id, add, pauses }) => [
      `SELECT n FROM accounts WHERE id = ${id} FOR UPDATE`,
      ...(pauses ? ['pause'] : []),
      `UPDATE accounts SET n = {read} * 2 + ${add} WHERE id = ${id}`,
    ]);
    const undone = ['SAVEPOINT a', 'UPDATE accounts SET n = -1 WHERE id < 3', 'pause', 'ROLLBACK TO SAVEPOINT a'];
    return [
      'begin',
      ...work,
      ...(kind === 'savepoint' ? undone : ['pause']),
      ...(usesPool ? ['pool:UPDATE accounts SET n = n + 1 WHERE id = 3'] : []),
      kind === 'rollback' ? 'rollback' : 'commit',
    ];
  }

  const ordersOf = (items) =>
    items.length === 0
      ? [[]]
      : items.flatMap((item) => ordersOf(items.filter((other) => other !== item)).map((rest) => [item, ...rest]));

  function resultInOrder(workers, order) {
    let rows = [1, 1];
    const reads = workers.map(() => []);
    for (const n of order) {
      const [{ kind, changes }, own] = [workers[n], [...rows]];
      for (const { id, add } of changes) {
        if (kind !== 'update') reads[n].push(own[id - 1]);
        own[id - 1] = own[id - 1] * 2 + add;
      }
      if (kind !== 'read' && kind !== 'rollback') rows = own;
    }
    return JSON.stringify([reads, ...rows.map(String)]);
  }

  test('a generated program gives a result that a real run can give, or a note', async () => {
    await accounts();
    const programs = fc.sample(fc.array(worker, { minLength: 2, maxLength: 5 }), {
      seed: Number(process.env.SANDBOX_SEED ?? 36),
      numRuns: Number(process.env.SANDBOX_CASES ?? 40),
    });
    const input = programs.flatMap((workers) => [
      `_ = try(db, "UPDATE accounts SET n = 1"); reads = ${call(workers.map(stepsOf))}`,
      '[]any{reads, get(db, "SELECT n FROM accounts WHERE id = 1"), get(db, "SELECT n FROM accounts WHERE id = 2")}',
    ]);
    const { results, stderr } = await database.boot([], { input: input.join('\n') });
    const overlapping = programs.filter((workers) => workers.some(({ usesPool }) => usesPool));
    expect(results, stderr).toHaveLength(programs.length);
    expect(stderr.match(/may differ from a real run/g) ?? []).toHaveLength(overlapping.length);
    for (const [n, workers] of programs.entries()) {
      const possible = ordersOf([...workers.keys()]).map((order) => resultInOrder(workers, order));
      if (!overlapping.includes(workers)) expect(possible, input[2 * n]).toContain(JSON.stringify(results[n]));
    }
  });
});
