// --echo-sql, :sql, and rows as a statement's result.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { connect } from '../mcp/support.ts';
import { openPrompt } from '../prompt/open.ts';
import { instructor, moduleWith, shop } from '../support/command.ts';
import { keys } from '../support/screen.ts';
import { fixture, original, useDatabases } from './support.ts';

const { sqlite, pgx, each, directory } = useDatabases('queries');
const open = 'db = app.Open()';
const echoed = (stderr) => [...stderr.matchAll(/^sql: (.*)/gm)].map(([, line]) => line.replace(/[\d.]+ ms/, 'ms'));

describe.each(each)('$driver', (database) => {
  const parameter = database.driver === 'mysql' ? '?' : '$1';

  test.each([[[]], [['--sandbox']]])(
    ":calls puts each query under its call, and leaves out a worker's: %s",
    async (args) => {
      await database.reset();
      const loop = `for range 3 { app.Count(db); _ = db.Exec("UPDATE items SET id = id + 10 WHERE id > ${parameter}", 0) }`;
      const { stdout, stderr } = await database.console(
        [...args, '--json'],
        [`${open}; app.Poll(db)`, `:calls ${loop}`],
      );
      const once = await database.console(args, [
        open,
        `:calls _ = db.Exec("DELETE FROM items WHERE id = ${parameter}", 99)`,
      ]);
      expect(once.stdout).toContain(' [99] (0 rows)');
      expect(JSON.parse(stdout), stderr).toMatchObject([
        {
          function: 'app.Count',
          count: 3,
          calls: [{ sql: expect.stringMatching(/^SELECT count/i), count: 3, rows: 3 }],
        },
        { sql: expect.stringMatching(/^UPDATE/), count: 3, rows: 6 },
      ]);
    },
  );

  test.each([[[]], [['--sandbox']]])("echo shows the statement's queries, and not a worker's: %s", async (args) => {
    await database.reset();
    const { stdout, stderr } = await database.console(
      [...args, '--keep-going'],
      [
        `${open}; app.Poll(db)`,
        ':set sql on',
        'app.AddInParallel(db, 3, 1); app.AwaitPoll()',
        `_ = db.Exec("UPDATE items\\n\\tSET name = ${parameter}", "a\\x1b"); app.Count(db)`,
        'db.Query("SELECT nothing")',
        ':set sql off',
        'app.Count(db)',
      ],
    );
    expect(stdout, stderr).toBe('0\n3\n3');
    expect(echoed(stderr).map((line) => line.replace(/^(begin|commit)/, (word) => word.toUpperCase()))).toEqual([
      'BEGIN (ms) at app.go:40',
      "INSERT INTO items (id, name) VALUES (3, 'item') (ms, 1 row) at app.go:45",
      'COMMIT (ms) at app.go:48',
      `UPDATE items SET name = ${parameter} ["a\\x1b"] (ms, 3 rows)`,
      'SELECT count(*) FROM items (ms, 1 row) at app.go:30',
      expect.stringMatching(/^SELECT nothing \(ms\) failed: /),
    ]);
  });

  test(':sql draws a table, which can be exported', async () => {
    await database.reset();
    const [csv, empty] = ['rows.csv', 'empty.csv'].map((name) => join(directory, name));
    const { stdout, stderr } = await database.console(
      [],
      [
        open,
        'db.Exec("DELETE FROM items WHERE id = 9")',
        ':sql UPDATE items SET name = NULL WHERE id = 2',
        ':sql SELECT name, id, id FROM items ORDER BY 2;',
        `:save -f ${csv}`,
        '_[0].Get("name")',
        ':sql SELECT id FROM items WHERE id = 9',
        `:save -f ${empty}`,
        ':set format json',
        ':sql SELECT * FROM items ORDER BY id',
      ],
    );
    expect(stdout, stderr).toBe(`sql.Result{RowsAffected: 0}
database.Result{RowsAffected: 1}
name  id  id_2
────  ──  ────
one    1     1
nil    2     2
"one"
[{"id":1,"name":"one"},{"id":2,"name":null}]`);
    expect([csv, empty].map((file) => readFileSync(file, 'utf8').trim().split(/\r?\n/))).toEqual([
      ['name,id,id_2', 'one,1,1', ',2,2'],
      ['id'],
    ]);
  });

  test('rows that are a result are closed, and assigned ones stay open', async () => {
    await database.reset();
    const { stdout, stderr } = await database.console(
      ['--json', '--timeout', '1s'],
      [
        `${open}; db.SetMaxOpenConns(1)`,
        'db.Query("SELECT id FROM items ORDER BY id")',
        'db.QueryRow("SELECT id FROM items ORDER BY id")',
        'rows = db.Query("SELECT id FROM items"); rows.Next()',
        'db.PingContext()',
      ],
    );
    expect(stdout).toBe('[{"id":1},{"id":2}]\n[{"id":1}]\ntrue');
    expect(stderr).toMatch(/timed out after 1s[\s\S]*no free connection \(1 of 1 in use\)/);
  });
});

test('a pgx pool: echo, :sql, and results that do not use the pool up', async () => {
  await pgx.reset();
  const { stdout, stderr } = await pgx.console(
    ['--json', '--echo-sql', '--timeout', '2s'],
    [
      'pool = app.OpenPool()',
      ...Array(5).fill('pool.Query("SELECT $1::int AS n", 1); pool.QueryRow("SELECT 2 AS n")'),
      ":sql SELECT 19.99::numeric AS price, '6ba7b810-9dad-11d1-80b4-00c04fd430c8'::uuid AS id",
      '_ = pool.Exec("rename", "x")',
      'for range 5 { _ = pool.Query("SELECT 3") }',
    ],
  );
  expect(stdout).toBe(
    `${'[{"n":1}]\n[{"n":2}]\n'.repeat(5)}[{"price":19.99,"id":"6ba7b810-9dad-11d1-80b4-00c04fd430c8"}]`,
  );
  expect(echoed(stderr)).toEqual(
    expect.arrayContaining([
      'SELECT $1::int AS n [1] (ms, 1 row)',
      'UPDATE items SET name = $1 ["x"] (ms, 2 rows)',
      'SELECT 3 (ms)',
    ]),
  );
  expect(stderr).toContain('no free connection (4 of 4 in use)');
});

test(':sql takes a name if there are several databases, and says what it cannot do', async () => {
  await sqlite.reset();
  const lines = [
    ':sql SELECT 1',
    open,
    'again = app.Open(); other = sql.Open("sqlite", ":memory:")',
    ':sql SELECT 1',
    ':sql @shop SELECT count(*) AS n FROM items',
    ':sql BEGIN',
  ];
  const { stdout, stderr } = await sqlite.console(['--json', '--keep-going'], lines);
  expect(stdout).toBe('[{"n":2}]');
  expect(stderr).toMatch(
    /has not opened a database[\s\S]*the app has @shop.db \(SQLite\), @memory \(SQLite\)\n[\s\S]*use --sandbox/,
  );
  expect((await sqlite.console(['boot', './cmd/api', '--read-only'], [':sql SELECT 1'])).stderr).toContain(
    'this session is read-only',
  );
});

describe('a query of several lines', () => {
  const half = [':sql delete from items', 'where id = 2'];
  const refusal = 'the lines after this query may continue it';

  test.each([
    ['-e', () => sqlite.console(['--keep-going'], [open, 'println("ran")', ...half])],
    ['a file', () => sqlite.console(['-e', 'println("ran")', '-f', join(directory, 'half.txt')], [])],
    ['a pipe', () => sqlite.console([], [], { input: [open, 'println("ran")', ...half].join('\n') })],
  ])('from %s, half of one is refused before anything runs', async (_, run) => {
    await sqlite.reset();
    writeFileSync(join(directory, 'half.txt'), [open, ...half].join('\r\n'));
    const { stderr, exitCode } = await run();
    expect(stderr).toContain(refusal);
    expect(stderr).not.toMatch(/^ran/m);
    expect(exitCode).toBe(1);
    expect(await sqlite.contents()).toBe(original);
  });

  test.each([[[]], [['boot', './cmd/api']]])('any command of the console may follow a query: %j', async (args) => {
    const lines = [...(args.length > 0 ? [] : [open]), ':sql select 1 as n', ':trace app.Count'];
    expect(await sqlite.console([...args, '--json'], lines)).toMatchObject({ stdout: '[{"n":1}]', exitCode: 0 });
  });

  test('a pipe is answered without its next line, and waits for the rest of a query in backquotes', async () => {
    await sqlite.reset();
    const running = sqlite.console(['--json'], [], { stdin: 'pipe' });
    running.stdin.write(`${open}\n:sql select 1 as n\n`);
    await once(running.stdout, 'data');
    running.stdin.write(':sql `delete from items\n');
    await delay(500);
    running.stdin.end('where id = 2`\n:sql select id \\\n from items\n');
    expect((await running).stdout).toBe('[{"n":1}]\n{"RowsAffected":1}\n[{"id":1}]');
  });

  test.each([
    ['bracketed', keys.paste, {}],
    ['not bracketed', (text) => text, {}],
    ['in a dumb terminal', (text) => text, { TERM: 'dumb' }],
  ])('a paste is refused whole: %s', async (_, paste, env) => {
    await sqlite.reset();
    const screen = await openPrompt({ cwd: fixture, env: { ...sqlite.env(), ...env } });
    await screen.enter(open);
    await screen.type(paste(half.join('\r')), keys.enter);
    await screen.shows(refusal);
    await screen.type(':sql `delete from items', keys.enter, 'where id = 2`', keys.enter);
    await screen.shows('RowsAffected: 1');
    expect(await sqlite.contents()).toBe('1 one');
  });

  test('and so is an agent', async () => {
    await sqlite.reset();
    const { fails } = await connect(fixture, [], { env: sqlite.env() });
    expect(await fails([open, ...half].join('\n'))).toContain(refusal);
    expect(await sqlite.contents()).toBe(original);
  });
});

test('echo covers :request and stops', async () => {
  await sqlite.reset();
  const booted = await sqlite.console(['boot', './cmd/api', '--echo-sql', '--skip', 'Poll'], [':request /new']);
  expect(echoed(booted.stderr)).toEqual([
    'UPDATE items SET name = $1 ["new"] (ms, 3 rows) at cmd/api/main.go:31',
    'SELECT name FROM items WHERE id = $1 [1] (ms, 1 row) at cmd/api/main.go:27',
  ]);
  const stopped = await sqlite.console(['run', './cmd/job', '--echo-sql'], [':sql SELECT 1']);
  expect(echoed(stopped.stderr)).toEqual(['SELECT 1 (ms, 1 row)']);
});

test("a service's build has neither the hooks nor the extra packages", async () => {
  const binary = join(directory, 'service');
  const built = await instructor(['build', '--service', './cmd/shop', '-o', binary], { cwd: shop });
  expect(built.exitCode, built.stderr).toBe(0);
  const { stdout: symbols } = await execa('go', ['tool', 'nm', binary], { cwd: fixture });
  expect(symbols).toContain('database/sql.');
  expect(symbols).not.toMatch(/link\/(sql|database|extra|sandbox|nettap)/);
});

describe('the pgx patch, in other layouts', () => {
  const source = `package app

import ("context"; "os"; "github.com/jackc/pgx/v5/pgxpool")

func Open(ctx context.Context) (*pgxpool.Pool, error) { return pgxpool.New(ctx, os.Getenv("DSN")) }
`;

  test.each([
    ['vendored', 'go get github.com/jackc/pgx/v5/pgxpool@v5.3.1 && go mod vendor'],
    ['a workspace', 'go get github.com/jackc/pgx/v5/pgxpool@v5.3.1 && go work init .'],
  ])('%s', async (name, setUp) => {
    await pgx.reset();
    const cwd = moduleWith(`pgx-${name.replaceAll(' ', '-')}`, { 'app.go': source });
    await execa('sh', ['-c', setUp], { cwd });
    const before = readFileSync(join(cwd, 'go.mod'), 'utf8');
    const { stdout, stderr } = await pgx.console(
      ['--sandbox'],
      ['app.Open().Exec("DELETE FROM items").RowsAffected()'],
      { cwd },
    );
    expect(stdout, stderr).toBe('2');
    expect(await pgx.contents()).toBe(original);
    expect(readFileSync(join(cwd, 'go.mod'), 'utf8')).toBe(before);
  });

  // By default, one that has exported only some of a batch's fields. The tests above have an older one.
  test.each((process.env.PGX_RELEASES ?? 'v5.5.5').trim().split(/\s+/))('release %s', async (release) => {
    await pgx.reset();
    const cwd = moduleWith(`pgx-${release}`, {
      'app.go': source.replace('"os";', '"os"; _ "github.com/jackc/pgx/v5"; _ "github.com/jackc/pgx/v5/stdlib";'),
    });
    await execa('go', ['get', ...['pgxpool', 'stdlib'].map((name) => `github.com/jackc/pgx/v5/${name}@${release}`)], {
      cwd,
    });
    const lines = [
      'pool = app.Open(); pool.Exec("DELETE FROM items WHERE id = 1").RowsAffected()',
      `batch = &pgx.Batch{}; _ = batch.Queue("INSERT INTO items VALUES (3, 'a')"); pool.SendBatch(batch).Close()`,
      '_ = pool.CopyFrom(pgx.Identifier{"items"}, []string{"id"}, pgx.CopyFromRows([][]any{{4}, {5}}))',
      'tx = pool.Begin(); _ = tx.Exec("DELETE FROM items"); tx.Rollback()',
      'n = 0; sql.Open("pgx", os.Getenv("DSN")).QueryRow("SELECT count(*) FROM items").Scan(&n); n',
    ];
    const { stdout, stderr } = await pgx.console(['--sandbox'], lines, { cwd });
    expect(stdout, stderr).toBe('1\n4');
    expect(await pgx.contents()).toBe(original);
  });

  test('if it does not compile, the console opens and the sandbox does not', async () => {
    const cwd = moduleWith('pgx-changed', { 'app.go': source });
    const rename = "sed -i.old 's/typeMap/types/g' vendor/github.com/jackc/pgx/v5/*.go";
    await execa('sh', ['-c', `go get github.com/jackc/pgx/v5/pgxpool@v5.3.1 && go mod vendor && ${rename}`], { cwd });
    expect((await pgx.console([], ['app.Open().Ping(); 1'], { cwd })).stdout).toBe('1');
    expect((await pgx.console(['--sandbox'], ['1'], { cwd })).stderr).toContain('does not cover this release of pgx');
  });
});
