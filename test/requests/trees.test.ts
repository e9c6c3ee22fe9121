// The trees of requests: the cause of a failure, and the calls that leave the process.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { directoryWith } from '../support/command.ts';
import { boot, logIn, session } from './support.ts';

const addNote = ':request --as #1 POST /my/notes {"body": "hi"}';

test('the tree of a 500 starts with its cause, and folds middleware and handled errors', async () => {
  const saved = join(directoryWith('requests-saved'), 'tree.json');
  const { stdout, stderr } = await boot('.', [logIn, addNote, ':calls :request #2', `:calls --save ${saved}`]);
  const error = 'SQL logic error: table notes has no column named bodie (1)';
  const insert = 'sql: INSERT INTO notes (owner, bodie) VALUES (?, ?) ["ada", "hi"]';
  expect(stdout.slice(stdout.indexOf('Likeliest')).split('\n'), stderr).toEqual([
    `Likeliest cause: add a note: ${error}`,
    '  began in store.insertNote (store/store.go:49)',
    `  ${insert}`,
    '3 middleware: main.withHeader, main.withHeader, main.recovering',
    '│ main.server.loggedIn.func1 (main.go:71)',
    '│ │ store.Store.UserOf',
    '│ │ │ sql: SELECT name FROM sessions WHERE id = ? ["<secret>"] (1 row)',
    '│ │ main.server.addNote',
    '│ │ │ store.Store.Cached  handled: cache miss',
    `│ │ │ store.Store.AddNote  failed: add a note: ${error}`,
    '│ │ │ │ sql: BEGIN',
    '│ │ │ │ store.insertNote  failed',
    `│ │ │ │ │ ${insert}  failed: ${error}`,
    '│ │ │ │ sql: ROLLBACK',
  ]);
  const json = readFileSync(saved, 'utf8');
  expect(JSON.parse(json)[0].function).toBe('main.withHeader.func1');
  expect(json).not.toMatch(new RegExp(`facts|${session}`));
});

test('the cause of a panic, of a statement, and of a status that no error has led to', async () => {
  const lines = [':calls :request /panic', ':calls s.store.AddNote("a", "b")', ':calls :request --as #1 /my/notes/1'];
  const { stdout } = await boot('.', [logIn, ...lines]);
  expect(stdout).toContain(
    'Likeliest cause: panic: runtime error: integer divide by zero\n  at main.share (main.go:131)',
  );
  expect(stdout).toMatch(/Likeliest cause: add a note: .*\n {2}began in store.insertNote.*\n {2}sql: .*\["a", "b"\]/);
  expect(stdout).toContain('No error seems to have led to this status. It was written in main.server.showNote');
});

test('the cause is found under gin, which is told of an error, and under Echo, whose handlers return it', async () => {
  const { stdout } = await boot('./cmd/routers', [
    ':calls :request :7002/v1/items/1',
    ':calls :request PUT :7003/items/1',
  ]);
  expect(stdout.match(/^Likeliest.*\n.*/gm)).toEqual([
    'Likeliest cause: the disk is full\n  began in main.load (cmd/routers/main.go:28)',
    'Likeliest cause: load the item: the disk is full\n  began in main.load (cmd/routers/main.go:28)',
  ]);
});

test('Redis commands of go-redis, redigo and rueidis show their keys, and no value or password', async () => {
  const { stdout, stderr } = await boot('.', [':calls :request /cache'], [], { WITH_REDIS: '1' });
  expect(stdout.match(/redis: .*/g), stderr).toEqual([
    'redis: SET greeting',
    'redis: GET greeting',
    'redis: INCR greeting  failed: ERR value is not an integer or out of range',
    'redis: MULTI',
    'redis: DECR greeting',
    'redis: EXEC  failed: ERR value is not an integer or out of range',
    expect.stringMatching(/^redis: (HELLO|AUTH).* failed: WRONGPASS/),
    expect.stringMatching(/^redis: (HELLO|AUTH).* failed: WRONGPASS/),
    'redis: HSET user:1',
    'redis: HGET user:1 (shared connection)',
  ]);
});

test('an outbound request shows its URL and status, another connection its address, and --offline its refusals', async () => {
  const peer = createServer((_, response) => response.writeHead(503).end()).listen(0, '127.0.0.1');
  onTestFinished(() => peer.close());
  await once(peer, 'listening');
  const PEER = `127.0.0.1:${peer.address().port}`;
  const url = `http://${PEER}/rates?base=EUR&api_key=<secret>`;

  const online = await boot('.', [':calls :request /fetch'], [], { PEER });
  expect(online.stdout).toContain(`began in main.rates (outbound.go:72)\n  after http: GET ${url} (503)`);
  expect(online.stdout.match(/(?<=│ )(http|net|exec): .*/g)).toEqual([`net: ${PEER}`, `http: GET ${url} (503)`]);

  const offline = await boot('.', [':calls :request /fetch'], ['--offline'], { PEER });
  expect(offline.stdout.match(/(?<=│ )(http|net|exec): .*/g)).toEqual(
    ['exec: true', `net: ${PEER}`, `http: GET ${url}`].map((call) => `${call}  refused by --offline`),
  );
  expect(offline.stdout).not.toContain('key-of-the-app');
});

test(':replay of a call whose transaction has ended points to its request', async () => {
  const { stderr } = await boot('.', [logIn, ':trace insertNote', addNote, ':replay 0']);
  expect(stderr).toContain('error: the transaction that store.insertNote was given has ended');
  expect(stderr).toContain(':request #2 sends its request again');
});
