// The sandbox beside a live service: it is named, it gives way, and it leaves no pile of locks.
import { describe, expect, test } from 'vitest';
import { hasMySQL } from './servers.ts';
import { original, service, useDatabases } from './support.ts';

const { pq, pgx, mysql, each } = useDatabases('others', ['postgres', 'mysql']);
const servers = each.filter(({ driver }) => driver !== 'sqlite');

/** A console that waits for its user. */
function open(database, { args = [], env = {} } = {}) {
  const options = { cwd: service, stdin: 'pipe', env: { ...database.env(), ...env } };
  const running = database.console(['boot', '--sandbox', ...args], [], options);
  let shown = '';
  for (const stream of [running.stdout, running.stderr]) stream.on('data', (data) => (shown += data));
  return {
    enter: (line) => running.stdin.write(`${line}\n`),
    shows: (pattern) => expect.poll(() => shown, { timeout: 600_000 }).toMatch(pattern),
    async quit() {
      running.stdin.end();
      await running;
      return shown;
    },
  };
}

describe.each(servers.slice(-2))('$driver', (database) => {
  test("an idle sandbox names who waits for start-up's lock, lets them through, and then counts nothing", async () => {
    await database.reset();
    const env = {
      START: "UPDATE items SET name = 'start' WHERE id = 1",
      WORKER: "UPDATE items SET name = 'w' WHERE id = 1",
    };
    const sandbox = open(database, { env });
    sandbox.enter('_ = try(db, "DELETE FROM items WHERE id = 2")\n:changes');
    await sandbox.shows(/start-up has written to .* holds those locks, beginning with: UPDATE items.*1 row changed/s);

    await database.outside("UPDATE items SET name = 'one' WHERE id = 1");
    await database.outside("UPDATE items SET name = 'one' WHERE id = 1"); // the worker has locked it again
    await sandbox.shows(
      /connection \d+ \((app|root).*\) is waiting for the sandbox's lock on a row of (shop\.)?items in .*, to run UPDATE items SET name = '…'/,
    );
    await sandbox.shows(/was rolled back, to let connection \d+ .* through. Its changes are gone/);
    sandbox.enter('get(db, "SELECT count(*) FROM items")\n:changes');
    expect(await sandbox.quit()).toMatch(/"2"\nno rows changed/);
    expect(await database.contents()).toBe(original);
  });

  test('with --sandbox-timeout 0 it only says who waits, also for a table that it has read', async () => {
    await database.reset();
    const sandbox = open(database, { args: ['--sandbox-timeout', '0'] });
    sandbox.enter('get(db, "SELECT count(*) FROM items")');
    await sandbox.shows(/"2"/);
    const altering = database.outside('ALTER TABLE items ADD note TEXT');
    await sandbox.shows(/waiting for the sandbox's lock on items in .*ALTER TABLE.*it waits until you quit/);
    expect(await sandbox.quit()).not.toContain('to let');
    await altering;
  });
});

test.skipIf(!hasMySQL)('MySQL: a user that may not see locks is told so, and still gives way', async () => {
  await mysql.reset();
  await mysql.outside('CREATE USER plain@localhost', 'GRANT ALL ON shop.* TO plain@localhost');
  const DSN = mysql.env().DSN.replace('root', 'plain');
  const sandbox = open(mysql, { env: { DSN } });
  sandbox.enter('try(db, "DELETE FROM items")');
  await sandbox.shows(/"ok"/);
  await mysql.console(['boot'], ['try(db, "UPDATE items SET name = name")'], {
    cwd: service,
    env: { ...mysql.env(), DSN },
  });
  expect(await sandbox.quit()).toMatch(/without the PROCESS privilege.*may be waiting.*to let connection/s);
});

test.each([pq, pgx])('PostgreSQL shows its name, whatever the app sets: $driver', async (database) => {
  await database.reset();
  const sandbox = open(database, { env: { DSN: `${database.env().DSN}&application_name=shop` } });
  sandbox.enter(`try(db, "SET application_name = 'mine'; DELETE FROM items")`);
  await sandbox.shows(/"ok"/);
  const names = await database.outside(
    "SELECT application_name, 0 FROM pg_stat_activity WHERE state = 'idle in transaction'",
  );
  await sandbox.quit();
  expect(names).toMatch(/^instructor --sandbox, pid \d+ on .* 0$/);
});

test("transactions that overlap without end do not fill PostgreSQL's table of locks", async () => {
  await pq.reset();
  const { results, stderr } = await pq.boot([
    'chain(db, 300, "UPDATE items SET name = name WHERE id = 1")',
    `get(db, "SELECT count(*) < 70 FROM pg_locks WHERE locktype = 'transactionid'")`,
  ]);
  expect(results).toEqual(['true']);
  expect(stderr.match(/ran during a transaction that the same goroutine has open/g)).toHaveLength(1);
  expect(stderr).toContain('300 rows changed');
});

test("--max-rows limits a request's queries, and not a worker's meanwhile", async () => {
  await pq.reset();
  const env = { ...pq.env(), WORKER: "UPDATE items SET name = 'worked'" };
  const request = (query) => `:request /run?${new URLSearchParams({ query })}`;
  const lines = [request('SELECT pg_sleep(0.2)'), ':changes', request('DELETE FROM items')];
  const { stdout, stderr } = await pq.console(['boot', '--max-rows', '1', '--echo-sql'], lines, { cwd: service, env });
  expect(stdout, stderr).toMatch(/200 OK.*no rows changed\nnot counted: \d+ writes? that the app made by itself/s);
  expect(stderr).toMatch(/pg_sleep.*error: this would have deleted 2 rows in items/s);
  expect(stderr).not.toContain('worked');
  expect(await pq.contents()).toBe('1 worked\n2 worked');
});

test('a refusal in the work that an earlier statement has left does not fail a later statement', async () => {
  await pq.reset();
  const lines = [
    'start, done = make(chan bool), make(chan string)',
    '_ = time.AfterFunc(0, func() { <-start; done <- try(db, "DELETE FROM items") })',
    'close(start); <-done',
  ];
  const { stdout, stderr, exitCode } = await pq.console(['boot', '--max-rows', '1'], lines, { cwd: service });
  expect(stdout, stderr).toContain('past --max-rows 1');
  expect(stderr).toContain('in the work that an earlier statement has left running');
  expect(exitCode).toBe(0);
});
