// What the sandbox does not cover, and --offline.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { connect } from '../mcp/support.ts';
import { instructor, moduleWith } from '../support/command.ts';
import { original, service, useDatabases } from './support.ts';

const { pq, pgx } = useDatabases('outside', ['postgres']);
const containing = (text) => expect.stringContaining(text);
const refused = containing('refused by instructor --offline');
const placeOf = (text) =>
  `helpers.go:${
    readFileSync(join(service, 'helpers.go'), 'utf8')
      .split('\n')
      .findIndex((line) => line.includes(text)) + 1
  }`;

let connections = 0;
let address = '';
const server = createServer((_, response) => response.end()).on('connection', () => connections++);
beforeAll(async () => {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  address = `127.0.0.1:${server.address().port}`;
});
beforeEach(async () => {
  connections = 0;
  await pq.reset();
});
afterAll(() => server.close());

test("each other address and child process gets one note, with the app's line, and is in the last line", async () => {
  const database = new URL(pq.env().DSN).host;
  const { results, stderr, lastLine } = await pq.boot([
    `fetch("http://${address}"); _ = net.Dial("tcp", "${address}")`,
    `_ = net.DialTCP("tcp", nil, net.ResolveTCPAddr("tcp", "${database}"))`,
    'spawn("echo", "a"); spawn("echo", "b")',
    'fetch("http://localhost:8080"); try(db, "SELECT 1")',
  ]);
  expect(results, stderr).toEqual(['200 OK', 'a\n', 'b\n', '200 OK', 'ok']);
  expect(stderr.match(/(?<=does not cover ).*/g)).toEqual([
    `the connection to ${address}, from ${placeOf('http.Get')}`,
    `the connection to ${database}, from a statement`,
    `the child process echo, from ${placeOf('exec.Command')}, which may write for real`,
  ]);
  expect(lastLine).toContain(`Not undone: connections to ${address} and ${database}; the work of child process echo`);
});

test.each([pq, pgx])("--offline refuses them, but not the app's pools or its own server: $driver", async (database) => {
  const { results, stderr, lastLine } = await database.boot(
    [
      `fetch("http://${address}")`,
      'spawn("echo")',
      'try(db, "DELETE FROM items")',
      'fetch("http://127.0.0.1:8080")',
      ':request /',
    ],
    { args: ['--offline'] },
  );
  expect(results.slice(0, 4), stderr).toEqual([refused, refused, 'ok', '200 OK']);
  expect(stderr).toContain(`from ${placeOf('http.Get')}; --allow ${address} lets it through`);
  expect(stderr.match(/error:|--offline refused/g)).toHaveLength(2);
  expect(lastLine).toMatch(/rolled back$/);
  expect(connections).toBe(0);
});

test("a copy of the app goes by its package's name", async () => {
  const copy = ['spawn(os.Executable(), "SELECT 1")'];
  expect((await pq.boot(copy, { args: ['--offline'] })).stderr).toContain('--allow sandbox lets it start');
  expect((await pq.boot(copy, { args: ['--offline', '--allow', 'sandbox'] })).results).not.toEqual([refused]);
});

test('--allow takes a host, a host and port, or a program', async () => {
  const port = address.split(':')[1];
  const lines = [`fetch("http://${address}")`, `fetch("http://localhost:${port}")`, 'spawn("echo")'];
  const allowing = async (rule) => (await pq.boot(lines, { args: ['--offline', '--allow', rule] })).results;
  expect(await allowing('localhost')).toEqual(['200 OK', '200 OK', refused]);
  expect(await allowing(address)).toEqual(['200 OK', '200 OK', refused]);
  expect(await allowing('localhost:1')).toEqual([refused, refused, refused]);
  expect(await allowing('echo')).toEqual([refused, refused, '\n']);
});

test('--offline alone leaves SQL real', async () => {
  const lines = [`fetch("http://${address}")`, '_ = try(db, "DELETE FROM items WHERE id = 2")'];
  const { stdout, stderr } = await pq.console(['boot', '--offline'], lines, { cwd: service });
  expect(stdout).toEqual(refused);
  expect(stderr).not.toContain('sandbox');
  expect(await pq.contents()).toBe('1 one');
});

test.each([
  [['--allow', 'a'], '--allow needs --offline'],
  [['--offline', '--allow', 'http://a/'], '--allow takes HOST'],
  [['--offline', '--allow', '/a\nsql'], '--allow takes HOST'],
  [['--sandbox-timeout', '1m'], '--sandbox-timeout needs --sandbox'],
])('%j is wrong usage', async (args, message) => {
  expect(await instructor([...args, '-e', '1'])).toMatchObject({ exitCode: 2, stderr: containing(message) });
});

test('a copy of itself that the app starts is sandboxed too', async () => {
  const { results } = await pq.boot(['spawn(os.Executable(), "DELETE FROM items")']);
  expect(results).toEqual(['ok\n']);
  expect(await pq.contents()).toBe(original);
});

test('through a database that is not covered, only what looks like a read is allowed', async () => {
  const { results, lastLine } = await pq.boot([
    'other = openUnknown(); get(other, "SELECT 1"); try(other, "CREATE TABLE t (a)")',
  ]);
  expect(results).toEqual(['1', containing('allows only reads')]);
  expect(lastLine).toContain('Not undone: any side effect of a query through main.unknownConn');
});

test('a client that bypasses the sandbox is an error before anything runs, even in a dependency', async () => {
  const cwd = moduleWith('client-in-dependency', {
    'go.mod':
      'module example.com/m\n\ngo 1.22\n\nrequire example.com/platform v0.0.0\n\nreplace example.com/platform => ./platform\n',
    'main.go': 'package main\n\nimport _ "example.com/platform"\n\nfunc main() {}\n',
    'platform/go.mod': 'module example.com/platform\n\ngo 1.22\n\nrequire github.com/go-pg/pg/v10 v10.15.0\n',
    'platform/platform.go':
      'package platform\n\nimport _ "github.com/go-pg/pg/v10"\n\nfunc init() { println("ran") }\n',
  });
  await execa('go', ['mod', 'tidy'], { cwd });
  for (const way of [[], ['boot'], ['run']]) {
    const { stderr, exitCode } = await instructor([...way, '--sandbox', '-e', '1'], { cwd });
    expect(stderr).toContain('cannot open a sandbox: it does not cover github.com/go-pg/pg/v10');
    expect(stderr).not.toMatch(/^ran/m);
    expect(exitCode).toBe(1);
  }
});

test("under --boot, no tool is marked read-only, since each may start the app's main", async () => {
  const env = { ...pq.env(), START: 'DELETE FROM items' };
  const { annotations, call } = await connect(service, ['--boot', '--sandbox'], { env });
  expect(Object.values(await annotations()).map(({ readOnlyHint }) => readOnlyHint)).toEqual(Array(5).fill(false));
  expect((await call('overview')).text).toContain('the sandbox covers PostgreSQL postgres');
  expect((await call('reset')).text).toContain('the sandbox was rolled back');
  expect(await pq.contents()).toBe(original);
});
