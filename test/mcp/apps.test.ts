import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { freshSocket, startService } from '../attach/service.ts';
import { fixture as bootFixture, PORT } from '../boot/support.ts';
import { original, fixture as sqlFixture, useDatabases } from '../sql/support.ts';
import { directoryWith, fixtureApp, instructor, moduleWith } from '../support/command.ts';
import { connect } from './support.ts';

const { sqlite } = useDatabases('mcp', ['sqlite']);

test('--boot has what main wired, its server and its logs', async () => {
  const { call, evaluate } = await connect(bootFixture, ['--boot', './cmd/api', '--', '-name', 'ada'], {
    env: { PORT },
  });
  expect((await call('overview')).text).toMatch(/repo +\*store.Repo.*Finders.*printed before this call\]\nmigrated$/s);
  expect(await evaluate('*name; find(User, 7).Name = "Grace"\n:request /name')).toMatch(/^"ada"\n.*200 OK.*\nGrace$/s);
});

test("an app that fails to start gives its logs, and main's locals are masked by name", async () => {
  const broken = await connect(bootFixture, ['--boot', './cmd/api'], { env: { PORT, BROKEN: '1' } });
  expect(await broken.fails('1')).toMatch(/exited with status 1 before it served.*cannot migrate/s);

  const cwd = moduleWith('mcp-locals', {
    'main.go': 'package main\n\nfunc main() {\n\tapiToken := "hunter2"\n\tprintln(len(apiToken))\n}\n',
  });
  const { evaluate, fails } = await connect(cwd, ['--boot', '--until', 'main.go:5']);
  expect(await fails('apiToken')).toContain('apiToken is secret');
  expect(await evaluate('len(apiToken)')).toBe('7');
});

test('sql runs in the sandbox, which a reset rolls back and opens again', async () => {
  await sqlite.reset();
  const { client, call, evaluate, annotations } = await connect(sqlFixture, ['--sandbox', '--echo-sql'], {
    env: sqlite.env(),
  });
  expect(await annotations()).toMatchObject({ sql: { destructiveHint: false }, evaluate: { destructiveHint: true } });
  for (const _ of ['before', 'after']) {
    await evaluate('db := app.Open()');
    expect((await call('sql', { query: 'DELETE FROM items\nWHERE id = 1' })).text).toContain('RowsAffected: 1');
    await call('reset');
  }
  await evaluate('db := app.Open()');
  const masked = await evaluate('db.Query("SELECT ? AS password, ? AS id", "hunter" + "2", 7)');
  expect(masked).toMatch(/\[<secret>, 7\].*<secret> +7/s);
  expect(await call('sql', { query: 'SELECT nope' })).toMatchObject({
    isError: true,
    text: expect.stringContaining('no such column'),
  });
  await call('sql', { query: 'DELETE FROM items' });
  await client.close();
  expect(await sqlite.contents()).toBe(original);
});

test("--attach keeps a service's rules, and its audit log says how the statements came", async () => {
  const socket = freshSocket();
  const audit = join(dirname(socket), 'audit');
  const elsewhere = directoryWith('mcp-elsewhere');
  const { call, evaluate, fails } = await connect(elsewhere, ['--attach', socket, '--reason', 'ticket 7']);
  expect(await fails('1')).toContain('there is no such socket');

  await startService(['-audit', audit], socket);
  expect((await call('overview')).text).toContain(
    "A running service of example.com/app. The session's mode is read-only.",
  );
  expect((await call('overview')).text).toContain("Only Go's common standard packages have names here");
  expect(await fails(':requests')).toContain('works only in an app that instructor boot or instructor dev has started');
  expect(await evaluate('login.User')).toBe('"ada"');
  expect(await fails('login.User = "eve"')).toContain('read-only');
  expect((await call('inspect', { name: 'login' })).text).toMatch(/Fields.*source is not here/s);
  const lines = readFileSync(audit, 'utf8').trim().split('\n').map(JSON.parse);
  expect(lines.find(({ statement }) => statement === 'login.User')).toMatchObject({
    who: { claimed: expect.stringMatching(/ via mcp$/) },
    reason: 'ticket 7',
  });
});

test('--exec reaches a deployed sidecar', async () => {
  const binary = join(directoryWith('mcp-deployed'), 'sidecar');
  expect((await instructor(['build', '-o', binary])).exitCode).toBe(0);
  const { evaluate } = await connect(fixtureApp, ['--exec', `${binary} --stdio`]);
  expect(await evaluate('fmt.Println("hi"); "mysql://a:b@c"')).toBe('hi\n"mysql://a:<secret>@c"');
});
