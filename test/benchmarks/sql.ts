import { join } from 'node:path';
import { startPostgres } from '../sql/servers.ts';
import { instructor, medians, row, run, scratch } from './measure.ts';

const cwd = 'test/fixtures/sql';

/** The cheapest queries that there are, since a hook's cost is fixed. */
export async function sql() {
  const plain = join(scratch, 'run-sql');
  run('go', ['build', '-o', plain, './cmd/run'], { cwd });
  const postgres = await startPostgres();
  const cases = [
    ['SQLite, through `database/sql`', 'sqlite', join(scratch, 'bench.db'), '-time', 'app.Time(app.Open(), 20000)'],
    ['PostgreSQL, through a pgx pool', 'pgx', postgres.dsn, '-time-pool', 'app.TimePool(app.OpenPool(), 20000)'],
  ];
  const rows = [];
  for (const [name, DRIVER, DSN, flag, code] of cases) {
    const options = { cwd, env: { ...process.env, DRIVER, DSN } };
    run(
      plain,
      ['CREATE TABLE items (id INT PRIMARY KEY, name TEXT)', "INSERT INTO items VALUES (1, 'a'), (2, 'b')"],
      options,
    );
    const times = await medians(21, {
      plain: () => Number(run(plain, [flag, '20000'], options).stdout),
      ours: () => Number(instructor(['-e', code], options).stdout),
    });
    rows.push(
      row(
        `A query of one row on ${name}, with echo and sandbox off / a plain build`,
        times.ours,
        times.plain,
        1.05,
        'µs',
      ),
    );
  }
  await postgres.stop();
  return rows;
}
