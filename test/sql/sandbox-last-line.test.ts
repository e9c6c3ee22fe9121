// What a rollback leaves, the last line names.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { directoryWith } from '../support/command.ts';
import { hasMySQL, mysqld } from './servers.ts';
import { useDatabases } from './support.ts';

const { sqlite, pq, mysql } = useDatabases('last-line');
const notUndone = async (database, queries, options) => {
  const { lastLine, results, stderr } = await database.boot(
    queries.map((query) => `try(db, ${JSON.stringify(query)})`),
    options,
  );
  expect(results, stderr).toHaveLength(queries.length);
  return lastLine.split('Not undone: ')[1];
};

test('files that were written, renamed or removed, and no others', async () => {
  await sqlite.reset();
  const directory = directoryWith('last-line-files', {
    cache: 'a',
    old: 'a',
    gone: 'a',
    same: 'a',
    'tree/leaf': 'a',
    'emptied/leaf': 'a',
  });
  const at = (name) => JSON.stringify(join(directory, name));
  const TMPDIR = join(directory, 'tmp');
  mkdirSync(TMPDIR);
  const { lastLine, exitCode, stderr } = await sqlite.boot(
    [
      `os.WriteFile(${at('cache.part')}, []byte("bb"), 0o600); os.Rename(${at('cache.part')}, ${at('cache')})`,
      `os.Rename(${at('old')}, ${at('new\tname')}); os.Remove(${at('gone')}); os.RemoveAll(${at('tree')})`,
      `os.RemoveAll(${at('emptied')}); os.Mkdir(${at('emptied')}, 0o700)`,
      `os.OpenRoot(${at('.')}).WriteFile("rooted", nil, 0o600); os.WriteFile(${at('tmp/shared')}, nil, 0o600)`,
      `os.OpenFile(${at('same')}, os.O_RDWR, 0).Close(); _, _ = os.Create(${at('missing/file')}); os.WriteFile("/dev/null", nil, 0)`,
      'os.CreateTemp("", "").Close(); os.WriteFile(os.MkdirTemp("", "") + "/inside", nil, 0o600)',
    ],
    { env: { TMPDIR } },
  );
  expect(exitCode, stderr).toBe(0);
  expect(lastLine.replaceAll(`${directory}/`, '').split('Not undone: ')[1]).toMatch(
    /^changes to the files cache, new\W+t?name, emptied, rooted and tmp\/shared; the removal or renaming of the files old, gone and tree$/,
  );
  expect(readFileSync(join(directory, 'cache'), 'utf8')).toBe('bb');
});

test("PostgreSQL: the planner's statistics, and sequences that cycle or that the user cannot read", async () => {
  await pq.reset();
  await pq.outside(
    "CREATE SEQUENCE wheel CYCLE MAXVALUE 999; DO $$ BEGIN PERFORM setval('wheel', 500); END $$",
    'CREATE SEQUENCE hidden; CREATE ROLE limited LOGIN',
    "CREATE FUNCTION take() RETURNS bigint LANGUAGE sql SECURITY DEFINER AS $$ SELECT nextval('hidden') $$",
  );
  expect(await notUndone(pq, ['DO $$ BEGIN ANALYZE items; END $$', "SELECT setval('wheel', 1)"])).toBe(
    "any change to the planner's statistics of items; the new position of wheel",
  );
  const DSN = pq.env().DSN.replace('app@', 'limited@');
  expect(await notUndone(pq, ['SELECT take()'], { env: { DSN } })).toBe('any change to hidden');
  await pq.outside(
    'CREATE FUNCTION late() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM take(); RETURN NULL; END $$',
    'CREATE CONSTRAINT TRIGGER late AFTER DELETE ON items INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION late()',
  );
  expect(await notUndone(pq, ['DELETE FROM items'])).toBe('ids used up in hidden');
  const made = ['CREATE TABLE made (id serial PRIMARY KEY)', 'INSERT INTO made DEFAULT VALUES', 'ANALYZE made'];
  expect(await notUndone(pq, made)).toBeUndefined();
});

test.skipIf(!hasMySQL || mysqld)('MariaDB: sequences, and ids taken by RETURNING, a failure or a trigger', async () => {
  await mysql.reset();
  await mysql.outside(
    'CREATE SEQUENCE tickets',
    'CREATE TABLE ticketed (n INT DEFAULT NEXTVAL(tickets))',
    'CREATE TABLE log (id INT AUTO_INCREMENT PRIMARY KEY, code INT UNIQUE)',
    'INSERT INTO log (code) VALUES (1)',
    'CREATE TRIGGER logged AFTER UPDATE ON items FOR EACH ROW INSERT INTO log VALUES ()',
  );
  for (const [query, expected] of [
    ["INSERT INTO items VALUES (3, 'x'); UPDATE log SET code = 2", undefined],
    ['SELECT NEXT VALUE FOR tickets', 'ids used up in tickets'],
    ['INSERT INTO ticketed VALUES ()', 'ids used up in tickets'],
    ['SELECT SETVAL(tickets, 5000)', 'any change to tickets'],
    ['INSERT INTO log VALUES () RETURNING id', 'ids used up in auto-increment columns'],
    ['INSERT INTO log (code) VALUES (1)', 'ids used up in auto-increment columns'],
    ["UPDATE items SET name = 'x'", 'any ids used up by the inserts of triggers and routines'],
  ]) {
    expect(await notUndone(mysql, [query]), query).toBe(expected);
  }
});
