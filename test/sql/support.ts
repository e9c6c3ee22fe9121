import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll } from 'vitest';
import { directoryWith, instructor, repository, scratch } from '../support/command.ts';
import { hasMySQL, startMySQL, startPostgres } from './servers.ts';

export const fixture = join(repository, 'test/fixtures/sql');
export const service = join(repository, 'test/fixtures/sandbox');
export const original = '1 one\n2 two';

// One path for every test file, so that Go links the program only when it has changed.
const runner = join(scratch, 'run-sql');

/** Starts the servers for one test file, and returns a Database for each driver. */
export function useDatabases(name, wanted = ['sqlite', 'postgres', 'mysql']) {
  const directory = directoryWith(`sql-${name}`);
  const dsns = { sqlite: `${join(directory, 'shop.db')}?_pragma=busy_timeout(5000)` };
  const servers = [];
  beforeAll(async () => {
    const start = async (driver, starter) => {
      if (!wanted.includes(driver)) return;
      const server = await starter();
      servers.push(server);
      dsns[driver] = server.dsn;
    };
    await Promise.all([
      execa('go', ['build', '-o', runner, './cmd/run'], { cwd: fixture }),
      start('postgres', startPostgres),
      hasMySQL && start('mysql', startMySQL),
    ]);
  });
  afterAll(() => Promise.all(servers.map(({ stop }) => stop())));

  const database = (driver, server = driver) => {
    const env = () => ({ DRIVER: driver, DSN: dsns[server] });
    /** Runs SQL from a process that instructor did not build. */
    const outside = async (...queries) => (await execa(runner, queries, { env: env() })).stdout;
    return {
      driver,
      env,
      outside,
      reset: () =>
        outside(
          'DROP TABLE IF EXISTS items',
          'CREATE TABLE items (id INT PRIMARY KEY, name TEXT)',
          "INSERT INTO items VALUES (1, 'one'), (2, 'two')",
        ),
      contents: () => outside('SELECT id, name FROM items ORDER BY id'),
      console: (args, lines, options = {}) =>
        instructor([...args, ...lines.flatMap((line) => ['-e', line])], { cwd: fixture, env: env(), ...options }),
      /** Boots the sandbox's own fixture, which has `db`, and goes on after errors. Results are parsed from JSON. */
      async boot(lines, { args = [], env: more = {}, keepGoing = true, ...options } = {}) {
        const flags = ['boot', '--sandbox', '--json', ...(keepGoing ? ['--keep-going'] : []), ...args];
        const { stdout, stderr, exitCode } = await this.console(flags, lines, {
          cwd: service,
          env: { ...env(), ...more },
          ...options,
        });
        const results = stdout.split('\n').filter(Boolean).map(JSON.parse);
        return { results, stderr, exitCode, lastLine: stderr.split('\n').at(-1) };
      },
    };
  };
  const all = {
    sqlite: database('sqlite'),
    pq: database('postgres'),
    pgx: database('pgx', 'postgres'),
    mysql: database('mysql'),
  };
  return {
    ...all,
    directory,
    runner,
    each: Object.values(all).filter(({ driver }) => hasMySQL || driver !== 'mysql'),
  };
}
