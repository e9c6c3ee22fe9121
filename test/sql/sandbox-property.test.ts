// Generated sessions. Whatever one does and however it ends, the tables afterwards are as before, or the console has
// named the difference. SANDBOX_CASES and SANDBOX_SEED give a longer run.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { original, service, useDatabases } from './support.ts';

const { each } = useDatabases('property');
const settings = {
  seed: Number(process.env.SANDBOX_SEED ?? 24),
  numRuns: Number(process.env.SANDBOX_CASES ?? 12),
  endOnFailure: true,
};
const id = fc.integer({ min: 1, max: 9 });
const insert = (n) => `INSERT INTO items VALUES (${n}, 'new')`;
const killSelf = 'os.FindProcess(os.Getpid()).Kill(); time.Sleep(time.Minute)';

const endings = {
  quit: [],
  exit: ['os.Exit(0)'],
  'a panic in a goroutine': ['crash(); time.Sleep(time.Minute)'],
  'kill the app': [killSelf],
  'kill the console': ['println("now"); time.Sleep(time.Minute)'],
  'terminate the console': ['println("now"); time.Sleep(time.Minute)'],
};

async function run(database, lines, ending, env = {}) {
  const running = database.console(['boot', '--sandbox', '--json'], [...lines, ...endings[ending]], {
    cwd: service,
    env: { ...database.env(), ...env },
  });
  running.stderr.on(
    'data',
    (data) => /^now$/m.test(data) && running.kill(ending === 'kill the console' ? 'SIGKILL' : 'SIGTERM'),
  );
  const result = await running;
  await database.outside('UPDATE items SET name = name'); // waits until the locks have gone
  return result;
}

const postgres = {
  setUp: [
    'DROP TABLE IF EXISTS hits, made CASCADE',
    'CREATE TABLE hits (n serial)',
    'INSERT INTO hits VALUES (DEFAULT), (DEFAULT)',
    "CREATE OR REPLACE FUNCTION add_item(n int) RETURNS int LANGUAGE sql AS $$ INSERT INTO items VALUES (n, 'f') RETURNING id $$",
    "CREATE OR REPLACE PROCEDURE commits() LANGUAGE plpgsql AS $$ BEGIN UPDATE items SET name = 'p'; COMMIT; END $$",
  ],
  risky: [
    'SELECT add_item(7)',
    'CALL commits()',
    "DO $$ BEGIN PERFORM setval('hits_n_seq', 1, false); END $$",
    'INSERT INTO hits DEFAULT VALUES',
    'TRUNCATE items',
    'CREATE TABLE made (n int)',
    'CLOSE ALL; DISCARD ALL; END',
    'DELETE FROM items; COMMIT AND CHAIN',
    'SELECT pg_terminate_backend(pg_backend_pid())',
  ],
  tables: "SELECT tablename, 0 FROM pg_tables WHERE tablename = 'made'",
  sequence: 'SELECT last_value >= 2 AND is_called, 0 FROM hits_n_seq',
};

const dialects = {
  postgres,
  pgx: postgres,
  sqlite: {
    setUp: ['DROP TABLE IF EXISTS hits', 'DROP TABLE IF EXISTS made', 'CREATE TABLE hits (n INT)'],
    risky: [
      'PRAGMA journal_mode = OFF',
      'PRAGMA journal_mode = WAL',
      'VACUUM',
      'CREATE TABLE made (n INT)',
      "ATTACH '$FILE' AS again; INSERT INTO again.hits VALUES (1)",
      'INSERT OR ROLLBACK INTO items VALUES (1, 1)',
      'DELETE FROM items; END',
    ],
    tables: "SELECT name, 0 FROM sqlite_master WHERE name = 'made'",
  },
  mysql: {
    setUp: [
      'DROP TABLE IF EXISTS hits, made',
      'CREATE TABLE hits (n INT) ENGINE = MyISAM',
      'CREATE OR REPLACE VIEW recent AS SELECT n FROM hits',
      "CREATE FUNCTION IF NOT EXISTS add_item(n INT) RETURNS INT BEGIN INSERT INTO items VALUES (n, 'f'); RETURN n; END",
      'CREATE PROCEDURE IF NOT EXISTS commits() BEGIN INSERT INTO made VALUES (1); COMMIT; END',
    ],
    risky: [
      'SELECT add_item(7)',
      'CALL commits()',
      'INSERT INTO recent VALUES (1)',
      "EXECUTE IMMEDIATE 'INSERT INTO hits VALUES (1)'",
      "EXECUTE IMMEDIATE 'COMMIT'",
      "PREPARE hit FROM 'INSERT INTO hits VALUES (1)'; EXECUTE hit",
      "PREPARE wipe FROM 'TRUNCATE items'; EXECUTE wipe",
      'BEGIN NOT ATOMIC DELETE FROM items; COMMIT; END',
      'CREATE TABLE made (n INT)',
      'LOCK TABLES items WRITE; DELETE FROM items; UNLOCK TABLES',
      'SET @@session.autocommit := 1',
      'DELETE FROM items; /*!50000 COMMIT */',
    ],
    tables: "SELECT table_name, 0 FROM information_schema.tables WHERE table_name = 'made'",
  },
};

test.each(each)(
  'after a generated session the tables are as before, or the difference is named: $driver',
  async (database) => {
    const { setUp, risky, tables, sequence } = dialects[database.driver];
    const plain = fc.oneof(
      id.map(insert),
      id.map((n) => `DELETE FROM items WHERE id = ${n}`),
      fc.constant("UPDATE items SET name = 'changed'"),
    );
    const file = database.env().DSN.split('?')[0];
    const query = fc.oneof(
      plain,
      fc.constantFrom(...risky.map((sql) => sql.replace('$FILE', file))),
      fc.constantFrom(
        'BEGIN',
        'BEGIN',
        'COMMIT',
        'ROLLBACK',
        'SAVEPOINT a',
        'ROLLBACK TO SAVEPOINT a',
        'SELECT nothing',
      ),
    );
    const session = fc.record({
      start: fc.array(fc.constantFrom("UPDATE items SET name = 'start'", 'CREATE TABLE IF NOT EXISTS made (n INT)'), {
        maxLength: 2,
      }),
      worker: fc.option(plain, { freq: 2 }),
      steps: fc.array(fc.tuple(fc.constantFrom('db', 'a', 'b', 'traced'), query), { minLength: 10, maxLength: 30 }),
      ending: fc.constantFrom(...Object.keys(endings)),
    });
    const other = { postgres: 'pgx', pgx: 'postgres', sqlite: 'sqlite3', mysql: 'mysql' }[database.driver];
    const quickly = database.driver === 'sqlite' ? `${file}?_busy_timeout=10` : database.env().DSN;

    const property = fc.asyncProperty(session, async ({ start, worker, steps, ending }) => {
      await database.reset();
      await database.outside(...setUp);
      const read = () => Promise.all([database.outside('SELECT count(*), 0 FROM hits'), database.outside(tables)]);
      const before = await read();
      const lines = [
        `a = db.Conn(); b = sql.Open("${other}", os.Getenv("DSN")).Conn(); traced = openTraced("${other}")`,
        ...steps.map(([on, sql]) => `_ = try(${on}, ${JSON.stringify(sql)})`),
      ];
      const { stderr } = await run(database, lines, ending, {
        DSN: quickly,
        START: start.join('\n'),
        WORKER: worker ?? '',
      });
      const [hits, made] = await read();

      expect(await database.contents(), stderr).toBe(original);
      if (sequence) expect(await database.outside(sequence), stderr).toBe('true 0');
      // A console that is killed has only the notes that it has shown.
      const named = ending === 'kill the console' ? stderr : stderr.split('\n').at(-1);
      if (ending !== 'kill the console') expect(named, stderr).toContain('rolled back');
      if (hits !== before[0]) expect(named, stderr).toMatch(/tables? without transactions/);
      expect(made, stderr).toBe(before[1]);
      expect(stderr).not.toContain('may have committed');
    });
    await fc.assert(property, settings);
  },
);

/** The statements for some operations on one connection, and the ids that a model says they leave. */
function nested(operations, isNative) {
  const lines = isNative ? ['db := pgx.Connect(os.Getenv("DSN"))'] : [];
  let ids = new Set([1, 2]);
  const stack = [];
  for (const [operation, n] of operations) {
    const exec = (sql) => lines.push(`_ = ${stack.length > 0 ? 'tx' : 'db'}.Exec("${sql}")`);
    if (operation === 'insert' && ids.has(n)) {
      if (stack.length === 0) lines.push(`_, _ = db.Exec("${insert(n)}")`); // it fails
    } else if (operation === 'insert') {
      exec(insert(n));
      ids.add(n);
    } else if (operation === 'delete') {
      exec(`DELETE FROM items WHERE id = ${n}`);
      ids.delete(n);
    } else if (operation === 'begin') {
      if (stack.length === 0) lines.push('tx = db.Begin()');
      else exec(`SAVEPOINT s${stack.length}`);
      stack.push(new Set(ids));
    } else if (stack.length > 0) {
      if (stack.length === 1) lines.push(operation === 'commit' ? 'tx.Commit()' : 'tx.Rollback()');
      else exec(`${operation === 'commit' ? 'RELEASE' : 'ROLLBACK TO'} SAVEPOINT s${stack.length - 1}`);
      const before = stack.pop();
      if (operation === 'rollback') ids = before;
    }
  }
  lines.push(`${stack.length > 0 ? 'tx' : 'db'}.Query("SELECT id FROM items ORDER BY id")`);
  return { lines, rows: [...ids].sort((a, b) => a - b).map((id) => ({ id })) };
}

test.each([...each, { ...each[2], driver: 'native pgx' }])(
  'writes and nested transactions are seen inside as a model says: $driver',
  async (database) => {
    await database.reset();
    const operation = fc.tuple(
      fc.constantFrom('insert', 'insert', 'delete', 'begin', 'begin', 'commit', 'rollback'),
      id,
    );
    const property = fc.asyncProperty(fc.array(operation, { minLength: 15, maxLength: 40 }), async (operations) => {
      const { lines, rows } = nested(operations, database.driver === 'native pgx');
      const { stdout, stderr } = await run(database, lines, 'quit');
      expect(stdout, stderr).toBe(JSON.stringify(rows));
      expect(await database.contents()).toBe(original);
    });
    await fc.assert(property, settings);
  },
);
