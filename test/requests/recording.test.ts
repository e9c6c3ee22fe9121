import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { connect as dial } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { copyOfApp, serve } from '../dev/support.ts';
import { connect } from '../mcp/support.ts';
import { directoryWith, instructor } from '../support/command.ts';
import { boot, logIn, session, withoutTimes } from './support.ts';

// One of the fixture's libraries calls os.StartProcess, so these also try dev with syscall patched.
async function served(name, env) {
  const app = await copyOfApp(`requests-${name}`, {}, 'requests');
  const server = await serve(app, ['-q'], { env });
  const run = async (lines, args = []) => {
    const code = lines.flatMap((line) => ['-e', line]);
    const { stdout, stderr } = await instructor(['attach', '--dev', '--keep-going', ...args, ...code], app);
    return { stdout: withoutTimes(stdout), stderr };
  };
  return { app, server, run };
}

test('a 500 in the browser is announced, shown, mended and sent again, also after a restart and a crash', async () => {
  const state = directoryWith('requests-state');
  const { app, server, run } = await served('story', { XDG_STATE_HOME: state });
  const headers = { Cookie: `theme=dark; app=${session}` };
  await app.send('/my/notes', { method: 'POST', headers, body: '{"body": "hi"}' });
  expect(await server.prints('request #1')).toBe(
    'note: request #1, POST /my/notes: 500 after a query failed at store/store.go:50: ' +
      'SQL logic error: table notes has no column named bodie (1)',
  );
  const { stdout } = await run([':requests 1']);
  expect(stdout).toContain('VALUES (?, ?) ["ada", "hi"]\n  at store.insertNote (store/store.go:50)');
  expect(stdout).toContain('Cookie: theme=<secret>; app=<secret>\n');
  expect(stdout).toMatch(/"body": "hi".*\nResponse\n.*something went wrong$/s);

  app.edit('store/store.go', 'bodie', 'body');
  expect((await run([':request #1'])).stdout).toMatch(/^200 OK.*\nsaved hi$/);
  app.edit('store/store.go', 'db *sql.DB\n', 'db *sql.DB\n\tmore int\n');
  app.edit('store/store.go', '&Store{db}', '&Store{db: db}');
  expect((await run([':request --as #1 /my/me'])).stdout).toMatch(/\nada with theme=dark; app=<secret>$/);
  await server.prints('restarted');

  await app.get('/panic');
  expect(await server.prints('request #4')).toContain('GET /panic: 500 after a panic at main.go:131: runtime error');
  await expect(app.get('/exit')).rejects.toThrow();
  await server.prints('not running');
  expect((await run([':requests /my', ':requests --failed /panic'])).stdout.replace(/ +/g, ' ').split('\n')).toEqual([
    '#1 TIME POST /my/notes 500 MS 4 queries',
    '#2 TIME POST /my/notes 200 MS 4 queries',
    '#3 TIME GET /my/me 200 MS 1 query',
    '#4 TIME GET /panic 500 panic MS ',
  ]);

  const agent = await connect(app.cwd, ['--dev']);
  expect(await agent.evaluate(':request --as #1 /my/me\n_.Body.String()')).toMatch(/app=<secret>\n.*app=<secret>"/);
  const written = readdirSync(state, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const texts = written.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8'));
  expect([server.printed, ...texts].join()).not.toContain(session);
});

test('a request is sent again byte for byte, unless its body was cut, and its text stays text', async () => {
  const { app, run } = await served('bodies');
  const post = (path, body, headers) => app.send(path, { method: 'POST', body, headers });
  const first = await post('/echo?a=%2F', Buffer.from([0xff, 0, 1, 2, 3]), { 'X-Tag': ['a', 'b'] });
  await post('/echo', 'x'.repeat(1 << 20), { 'Transfer-Encoding': 'chunked' });
  expect((await post('/echo', 'x'.repeat(20 << 20))).text).toContain('20971520 bytes');
  await post('/ignore', 'not read by the handler');
  await post('/echo?\u009b2J', Buffer.from('\x1b[2J\x07'), { 'X-Tag': '\u009b2J' });

  const again = await run([':request #1', ":request #1 -H 'x-tag: c'", ':request #2', ':request #3', ':request #5']);
  expect(again.stdout.split('\n').filter((line) => line.startsWith('POST'))).toEqual([
    first.text,
    first.text.replace('"a" "b"', '"c"'),
    'POST /echo 1048576 bytes 78787878, agent "", tag []',
  ]);
  expect(again.stderr).toContain('request #3 cannot be sent again: its body is over 1 MiB');
  expect(again.stderr).toContain('request #5 cannot be sent again: its path or a header has bytes that are not UTF-8');

  const shown = await run([':requests', ':requests 1', ':requests 4', ':requests 5']);
  expect(shown.stdout).toMatch(/\(5 bytes that are not text\).*not read by the handler.*\\x1b\[2J\\x07/s);
  expect(shown.stdout).not.toMatch(/[^\P{Cc}\n]/u);
  const [listed, one] = (await run([':requests /ignore', ':requests 4'], ['--json'])).stdout
    .split('\n')
    .map(JSON.parse);
  expect(listed).toMatchObject([{ number: 4, method: 'POST', path: '/ignore', status: 200, queries: 0 }]);
  expect(one).toMatchObject({ body: 'not read by the handler', responseHeaders: { 'X-First': ['1'] } });
});

test("a handler has the server's own writer and body, and streams, trailers and hijacking work", async () => {
  const { app, run } = await served('streams');
  const sent = request({
    host: '127.0.0.1',
    port: app.port,
    path: '/stream',
    method: 'POST',
    headers: { Trailer: 'X-Sum' },
  });
  sent.write('one');
  const [response] = await once(sent, 'response');
  expect(String(await once(response, 'data'))).toBe('one');
  expect((await run([':requests'])).stdout).toMatch(/POST +\/stream +200 running/);
  sent.addTrailers({ 'X-Sum': '7' });
  sent.end();
  await once(response, 'end');
  expect(response.trailers).toEqual({ 'x-types': '*http.response *http.body 7' });

  const socket = dial(app.port, '127.0.0.1');
  socket.write('GET /hijack HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
  await once(socket, 'data');
  socket.write('ping\n');
  expect((await socket.toArray()).join('')).toBe('got ping\n');
  const { stdout, stderr } = await run([':requests', ':request #2']);
  expect(stdout).toMatch(/GET +\/hijack +hijacked/);
  expect(stderr).toContain('it asks for a connection that stays open');
});

test('a request over HTTP/2 is recorded, and sent again', async () => {
  const { stdout } = await boot('./cmd/h2', [':requests 1', ':request #1']);
  expect(stdout).toMatch(
    /^#1 POST \/things\n201 .*HTTP\/2.0\n.*\n {2}the first\n.*HTTP\/2.0 got the first\n201 Created/s,
  );
  expect(stdout).toMatch(/HTTP\/1.1 got the first$/);
});

test('a login lends the cookie that it was given, and mistakes get an error', async () => {
  const wrong = [':request #9', ':request --as #3 /my/me', ':request POST #1', ':requests --faild'];
  const { stdout, stderr } = await boot('.', [
    logIn,
    ':request --as #1 /my/me',
    ':request /my/me',
    ':requests 1',
    ...wrong,
  ]);
  expect(stdout).toMatch(
    /ada with app=<secret>\n401 Unauthorized.*user=ada&password=<secret>.*Set-Cookie: app=<secret>/s,
  );
  expect(stderr.match(/(?<=error: ).*/g)).toEqual([
    'there is no request #9',
    'request #3 has no cookie, and no header for authorization',
    ':request #1 takes only -H',
    'usage: :requests [--failed] [--all] [PATH], or :requests N',
  ]);
});

test('a path is sent again as it was spelt', async () => {
  const { app, run } = await served('spelling');
  const socket = dial(app.port, '127.0.0.1');
  socket.write('GET /echo/a%2Fb|c? HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n');
  await socket.toArray();
  const { stdout } = await run([':request #1', ':requests'], ['--json']);
  expect(JSON.parse(stdout.split('\n').at(-1)).map(({ path }) => path)).toEqual(['/echo/a%2Fb|c?', '/echo/a%2Fb|c?']);
});
