// Writes of every shape give the caller and the database the same in a console as in a plain run.
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { fixture, useDatabases } from '../sql/support.ts';

const databases = useDatabases('shapes');
const inShapes = ['./cmd/shapes', '--only', './cmd/shapes', '--json'];

describe.each(databases.each)('$driver', (database) => {
  let plain = [];
  beforeAll(async () => {
    await database.reset();
    plain = (await execa('go', ['run', './cmd/shapes'], { cwd: fixture, env: database.env() })).stdout.split('\n');
  });

  test.each([
    ['no flag', [], 'Report()'],
    ['--echo-sql', ['--echo-sql'], 'Report()'],
    [':calls', [], ':calls report := Report()\nreport'],
    ['--max-rows', ['--max-rows', '100000'], 'Report()'],
  ])('with %s', async (mode, args, code) => {
    const { stdout, stderr } = await database.console([...inShapes, ...args], [code]);
    // The manual lists these: under the limit, a write runs to its end at once, and is followed by a COMMIT.
    const listed = mode === '--max-rows' && { sqlite: 'never read', mysql: 'remembers' }[database.driver];
    const isCompared = (line) => !listed || !line.includes(listed);
    const lines = JSON.parse(stdout.split('\n').at(-1) || '""').split('\n');
    expect(lines.filter(isCompared), stderr).toEqual(plain.filter(isCompared));
  });
});

describe('the changes of a pgx batch', () => {
  const open = 'import "github.com/jackc/pgx/v5"\npool = app.OpenPool()';
  const send = (...queries) =>
    `{ b := &pgx.Batch{}; ${queries.map((sql) => `_ = b.Queue("${sql}"); `).join('')}_ = pool.SendBatch(b).Close() }`;
  const [add, rename, fail] = [
    "INSERT INTO items VALUES (3, 'a')",
    "UPDATE items SET name = 'x'",
    'SELECT 1 / (2 - id) FROM items',
  ];

  test.each([[[]], [['--max-rows', '9']], [['--sandbox']]])('are counted and shown, with %j', async (args) => {
    await databases.pgx.reset();
    const { stdout, stderr } = await databases.pgx.console(
      [...args, '--echo-sql'],
      [open, send(add, 'SELECT 1', rename), send('DELETE FROM items WHERE id = 1', fail, add), ':changes'],
    );
    expect(stdout, stderr).toMatch(/^items +1 inserted, 3 updated\n4 rows/);
    const echoed = [...stderr.matchAll(/^sql: (\w+) .*\([\d.]+ ms(.*)/gm)].map(([, verb, rest]) => verb + rest);
    expect(echoed.slice(0, 5)).toEqual([
      'INSERT, 1 row)',
      'SELECT, 1 row)',
      'UPDATE, 3 rows)',
      'DELETE, 1 row)',
      expect.stringMatching(/^SELECT\) failed: .*division by zero/),
    ]);
  });

  test('are all rolled back if together they pass --max-rows', async () => {
    await databases.pgx.reset();
    const { stderr } = await databases.pgx.console(['--max-rows', '3'], [open, send(add, 'SELECT 1', rename)]);
    expect(stderr).toContain('taken the session to 4, past --max-rows 3, so the query was rolled back');
    expect(await databases.pgx.contents()).toBe('1 one\n2 two');
  });
});
