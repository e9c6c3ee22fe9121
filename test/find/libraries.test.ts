import { join } from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/command.ts';
import { boot } from './support.ts';

const cwd = join(repository, 'test/fixtures/orms');

test.each(['GORM', 'bun', 'xorm'])('with no function to call, find asks %s, and an id stays text', async (ORM) => {
  const lines = ['find(Country, "nz").Name', `find(Country, "1 = 1 OR '")`];
  const { stdout, stderr } = await boot(lines, { program: '.', cwd, env: { ORM } });
  expect(stdout).toBe('"New Zealand"');
  expect(stderr).toContain(`find(Country, …) asks ${ORM}, through orm`);
  expect(stderr).toContain("no Country has the id 1 = 1 OR '");
});

test.each(['GORM', 'bun', 'xorm'])('%s matches fields, with their zeros and NULLs', async (ORM) => {
  const { lines, stderr } = await boot(
    [
      'find(Country{Name: "Austria"}).Code',
      'find(Country{Region: "Europe", Rank: 0}).Code',
      'find(Country{Region: "", Rank: 1}).Code',
      'find(Country{Motto: nil}).Code',
      'empty := ""; find(Country{Motto: &empty}).Code',
      'len(findAll(Country{Region: "Europe"}))',
      'findAll(Country{}, 2)[1].Code',
      'find(Country{Region: "", Rank: 2})',
      'find(Country{Region: "Europe"})',
      `find(Country{Name: "? ' OR ''='"})`,
    ],
    { program: '.', cwd, env: { ORM } },
  );
  expect(lines, stderr).toEqual(['"at"', '"at"', '"nz"', '"at"', '"be"', '2', '"be"']);
  expect(stderr).toContain(`find(Country{Name: …}) asks ${ORM}, through orm`);
  expect(stderr).toContain('findAll stopped at 2 records');
  expect(stderr).toContain('more than one Country has Region "Europe"');
  expect(stderr).toContain(`no Country has Name "? ' OR ''='"`);
  expect(stderr).not.toContain('from memory');
});

test('a registered gRPC service is in scope, and :request says how to call it', async () => {
  const { stderr } = await boot(':request /grpc.health.v1.Health/Check {}', { program: '.', cwd });
  const [, call] = /call (\S+),/.exec(stderr);
  expect(call).toBe('healthServer.Check(`{}`)');
  expect((await boot(call, { program: '.', cwd })).stdout).toContain('Status: SERVING');
});
