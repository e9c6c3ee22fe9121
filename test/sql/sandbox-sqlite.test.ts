// The sandbox on SQLite, which is a private copy of each file.
import { once } from 'node:events';
import { copyFileSync, existsSync, readdirSync, readFileSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { directoryWith } from '../support/command.ts';
import { original, service, useDatabases } from './support.ts';

const { sqlite, directory, runner } = useDatabases('sqlite', []);
const file = join(directory, 'shop.db');
const count = (on = 'db', table = 'items') => `get(${on}, "SELECT count(*) FROM ${table}")`;
const manyRows = `WITH RECURSIVE n(i) AS (SELECT 3 UNION ALL SELECT i + 1 FROM n WHERE i < 50000)
  INSERT INTO items SELECT i, hex(zeroblob(100)) FROM n`;

/** Checks that not a byte of the real file has changed, and that the copy has gone. */
async function untouched(lines, options = {}) {
  const [before, files] = [readFileSync(file), readdirSync(directory)];
  const TMPDIR = directoryWith('sqlite-tmp');
  const result = await sqlite.boot(lines, { ...options, env: { ...options.env, TMPDIR } });
  expect(readFileSync(file).equals(before), result.stderr).toBe(true);
  expect([readdirSync(directory), readdirSync(TMPDIR)]).toEqual([files, []]);
  return result;
}

test.each(['MEMORY', 'OFF', 'WAL'])('nothing survives a kill, with journal_mode=%s', async (mode) => {
  await sqlite.reset();
  await sqlite.outside(manyRows);
  const { results, lastLine } = await untouched(
    [
      `try(db, "UPDATE items SET name = 'new'")`,
      'get(db, "PRAGMA journal_mode")',
      'os.FindProcess(os.Getpid()).Kill(); time.Sleep(time.Minute)',
    ],
    { env: { DSN: `file:${file}?_journal_mode=${mode}` }, keepGoing: false },
  );
  expect(results).toEqual(['ok', mode.toLowerCase()]);
  expect(lastLine).toBe('note: in SQLite shop.db, the sandbox was rolled back');
});

test('it behaves as a real run', async () => {
  const lines = [
    `try(db, "DELETE FROM items WHERE id = 1; INSERT INTO missing VALUES (1)"); ${count()}`,
    `tx = db.Begin(); _ = try(tx, "DELETE FROM items"); ${count()}; tx.Rollback()`,
    'try(db, "VACUUM"); try(db, "PRAGMA user_version = 3"); get(db, "PRAGMA user_version")',
    'db.Conn().Raw(func(any) error { return nil })',
  ];
  await sqlite.reset();
  const { results } = await untouched(lines);
  expect(results).toEqual([expect.stringContaining('no such table'), '1', '1', 'ok', 'ok', '3']);
  const real = await sqlite.console(['boot', '--json'], lines, { cwd: service });
  expect(real.stdout.split('\n').map(JSON.parse)).toEqual(results);
});

test('it holds no lock, and the copy goes even if the console is killed', async () => {
  await sqlite.reset();
  const TMPDIR = directoryWith('sqlite-killed');
  const running = sqlite.console(['boot', '--sandbox'], [], {
    cwd: service,
    stdin: 'pipe',
    env: { ...sqlite.env(), TMPDIR },
  });
  running.stdin.write('tx = db.Begin(); try(tx, "DELETE FROM items")\n');
  await once(running.stdout, 'data');
  await execa(runner, ["UPDATE items SET name = 'outside' WHERE id = 1"], { env: { DRIVER: 'sqlite', DSN: file } });
  expect(readdirSync(TMPDIR)).toHaveLength(1);
  running.kill('SIGKILL');
  await vi.waitFor(() => expect(readdirSync(TMPDIR)).toEqual([]), { timeout: 20_000 });
  expect(await sqlite.contents()).toBe('1 outside\n2 two');
});

test.each(['delete', 'wal'])('the copy is consistent beside a writer that never pauses: %s', async (mode) => {
  const DSN = `${join(directoryWith(`sqlite-live-${mode}`), 'live.db')}?_pragma=busy_timeout(20000)&_pragma=synchronous(off)`;
  const env = { DRIVER: 'sqlite', DSN };
  const rows =
    'WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000) SELECT i, 0, zeroblob(2000) FROM n';
  await execa(runner, [`CREATE TABLE accounts (id INTEGER PRIMARY KEY, balance, pad); INSERT INTO accounts ${rows}`], {
    env,
  });
  // Each transaction changes pages all over the file, and keeps the sum at zero.
  const transfer =
    'UPDATE accounts SET balance = balance + (id - 10000) WHERE id IN (1, 4000, 8000, 12000, 16000, 19999)';
  const writer = execa(runner, ['-repeat', transfer], {
    env: { ...env, DSN: `${DSN}&_pragma=journal_mode(${mode})` },
    reject: false,
  });
  onTestFinished(() => writer.kill());
  await once(writer.stdout, 'data');
  for (let round = 0; round < 3; round++) {
    const { results, stderr } = await sqlite.boot(
      ['get(db, "PRAGMA integrity_check")', 'get(db, "SELECT sum(balance) || (max(balance) > 0) FROM accounts")'],
      { env: { DSN: DSN.split('?')[0] } },
    );
    expect(results, stderr).toEqual(['ok', '01']);
  }
  expect(writer.exitCode).toBe(null);
});

test('a large copy shows its progress', async () => {
  await sqlite.reset();
  const large = join(directoryWith('sqlite-large'), 'large.db');
  copyFileSync(file, large);
  truncateSync(large, 120e6); // SQLite ignores what is past its last page
  const { results, stderr } = await sqlite.boot([count()], { env: { DSN: large } });
  expect(results).toEqual(['2']);
  expect(stderr).toContain('copying large.db for the sandbox: 0% of 120 MB');
});

test('every name of a file leads to one copy, and a new file is not made', async () => {
  await sqlite.reset();
  const elsewhere = directoryWith('sqlite names');
  symlinkSync(file, join(elsewhere, 'link?.db'));
  const open = (dsn) => `sql.Open("sqlite3", ${JSON.stringify(dsn)})`;
  const { results } = await untouched([
    'try(db, "DELETE FROM items WHERE id = 1")',
    count(open(`file://${encodeURI(elsewhere)}/link%3F.db?mode=ro`)),
    count('openTraced("sqlite3")'),
    `try(${open(join(elsewhere, 'new.db'))}, "CREATE TABLE t (a)")`,
    `try(${open(join(elsewhere, 'missing/new.db'))}, "CREATE TABLE t (a)")`,
  ]);
  expect(results).toEqual(['ok', '1', '1', 'ok', expect.stringContaining('unable to open')]);
  expect(existsSync(join(elsewhere, 'new.db'))).toBe(false);
});

test.each([
  ['a literal, with a write after it', `try(memory, "ATTACH '${file}' AS a; DELETE FROM a.items")`],
  [
    'an expression',
    `try(memory, "ATTACH DATABASE 'file:' || ? || '?mode=rw' AS a; DELETE FROM a.items WHERE id > ?", "${file}", 0)`,
  ],
  ['a prepared statement', `_ = memory.Prepare("attach ? as a").Exec("${file}"); try(memory, "DELETE FROM a.items")`],
  ["the driver's hook", `try(openAttaching("${file}"), "DELETE FROM hooked.items")`],
])('ATTACH gets the copy too: %s', async (_, line) => {
  await sqlite.reset();
  const { results, stderr } = await untouched(
    ['memory = sql.Open("sqlite3", ":memory:"); memory.SetMaxOpenConns(1)', line, count()],
    {
      env: { DSN: file },
    },
  );
  expect(results, stderr).toEqual(['ok', '0']);
});

test.each([
  ['openWithField', false],
  ['openWithClosure', true],
])('a pool with no DSN gets the copy, with its pragmas: %s', async (open, hasNote) => {
  await sqlite.reset();
  const { results, stderr } = await untouched([
    `pool = ${open}("${file}"); held = pool.Conn(); try(pool, "DELETE FROM items")`,
    `get(pool, "PRAGMA foreign_keys"); ${count('held')}; ${count()}`,
  ]);
  expect(results, stderr).toEqual(['ok', '1', '0', '0']);
  expect(stderr.includes('has no DSN that the sandbox could change')).toBe(hasNote);
  expect(await sqlite.contents()).toBe(original);
});
