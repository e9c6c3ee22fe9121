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

test('a registered gRPC service is in scope, and :request says how to call it', async () => {
  const { stderr } = await boot(':request /grpc.health.v1.Health/Check {}', { program: '.', cwd });
  const [, call] = /call (\S+),/.exec(stderr);
  expect(call).toBe('healthServer.Check(`{}`)');
  expect((await boot(call, { program: '.', cwd })).stdout).toContain('Status: SERVING');
});
