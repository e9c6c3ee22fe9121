import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { directoryWith, evaluate, fixtureApp, instructor, shop } from '../support/command.ts';
import { needs } from '../support/needs.ts';
import { keys, Screen } from '../support/screen.ts';
import { replay } from '../support/transcript.ts';
import { freshSocket, rawClient, runService, startService } from './service.ts';

// The client needs neither Go nor the source.
const attach = (args, options) => instructor(['attach', ...args], { cwd: '/', env: { PATH: '/nowhere' }, ...options });

test.each([
  ['read-only.txt', []],
  ['maps.txt', ['-writable']],
  ['secrets.txt', ['-writable']],
])('%s', async (name, flags) => {
  const { socket } = await startService(flags);
  const file = join(import.meta.dirname, 'transcripts', name);
  const transcript = await replay(readFileSync(file, 'utf8'), fixtureApp, ['attach', socket]);
  expect(transcript).not.toMatch(/hunter2|aHVudGVy|104 117 110/);
  await expect(transcript).toMatchFileSnapshot(file);
});

test('a service has no live edits, stubs or traces, and says so', async () => {
  const { socket } = await startService(['-writable']);
  const lines = [':patch', ':stub main.main', ':trace *', ':calls 1', ':replay 0'];
  const { stderr } = await attach([socket, '--keep-going', '-e', lines.join('\n')]);
  expect(stderr.match(/this is for a local console: a running service has no hooks/g)).toHaveLength(lines.length);
});

describe('the socket', () => {
  test('is for its owner alone, and is removed by Close', async () => {
    const { socket, process } = await startService();
    expect(statSync(socket).mode & 0o777).toBe(0o600);
    process.stdin.end();
    await process;
    expect(existsSync(socket)).toBe(false);
  });

  test.runIf(needs('root', process.getuid() === 0))('refuses another user, even if its mode lets them in', async () => {
    const directory = mkdtempSync(join(tmpdir(), 'instructor-open-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    const { socket } = await startService([], join(directory, 's'));
    chmodSync(directory, 0o755);
    chmodSync(socket, 0o666);
    const code = 'require("net").connect(process.argv[1]).pipe(process.stdout)';
    const { stdout } = await execa(process.execPath, ['-e', code, socket], { uid: 65534, cwd: '/' });
    expect(JSON.parse(stdout).params.problem).toContain('not uid 65534');
  });

  test('replaces a stale socket, and neither a live one nor a file', async () => {
    const first = await startService();
    expect((await (await runService([], first.socket)).process).stderr).toContain('is in use by a running process');
    first.process.kill('SIGKILL');
    await first.process;
    expect((await attach([first.socket, '-e', '1'])).stderr).toContain('nothing is listening there');
    await startService([], first.socket);
    expect((await attach([first.socket, '-e', '1'])).stdout).toBe('1');

    const file = freshSocket();
    writeFileSync(file, 'precious');
    expect((await (await runService([], file)).process).stderr).toContain('is not a socket');
    expect(readFileSync(file, 'utf8')).toBe('precious');
  });
});

describe('clients', () => {
  test('have their own variables, and are bounded in number', async () => {
    const { socket } = await startService(['-clients', '2']);
    const first = attach([socket], { stdin: 'pipe' });
    first.stdin.write('x = 1\nx\n');
    await new Promise((resolve) => first.stdout.once('data', resolve));
    expect((await attach([socket, '-e', 'x'])).stderr).toContain('undefined: x');

    const second = rawClient(socket);
    await second.next();
    expect((await attach([socket, '-e', '1'])).stderr).toBe('error: the service is at its limit of 2 consoles');
    first.stdin.end();
    second.socket.destroy();
  });

  test('cannot talk the host out of read-only, or past its limits', async () => {
    const { socket } = await startService();
    const client = rawClient(socket);
    expect((await client.next()).params).toMatchObject({ readOnly: true, live: true });
    await client.request('begin', { readOnly: false, writable: true });
    const statement = { kind: 'expression', x: { kind: 'call', x: { kind: 'name', text: 'reset' } } };
    expect((await client.request('evaluate', { statement })).result.fault.kind).toBe('refused');
    expect((await client.request('evaluate', { statement: { kind: 'if' } })).error.code).toBe(-32602);
    expect((await client.request('evaluate', 'x'.repeat(5 << 20))).error.message).toContain('limit of 4 MiB');
    expect((await client.request('variables', {})).result).toEqual([]);
    client.socket.destroy();
  });

  test("a statement's time is bounded by the host, and its memory too", async () => {
    const { socket } = await startService(['-timeout', '300ms']);
    expect((await attach([socket, '--timeout', '1h', '-e', 'for {}'])).stderr).toContain('timed out after 300ms');
    const hoard = 'var all [][]byte\nfor range 200 { all = append(all, make([]byte, 8<<20)); time.Sleep(5e6) }';
    expect((await attach([(await startService()).socket, '-e', hoard])).stderr).toContain('limit of 256 MiB');
  });

  test('a lost connection cancels its statement', async () => {
    const { socket, says } = await startService();
    const client = attach([socket, '-e', 'wait()']);
    await says('waiting');
    client.kill('SIGKILL');
    await says('cancelled: the console has gone');
  });

  test('--unguarded-maps accepts the risk', async () => {
    const { socket } = await startService();
    expect((await attach([socket, '--unguarded-maps', '-e', 'state.Tags["a"]'])).stdout).toBe('"b"');
  });

  test('a version mismatch names both versions and the remedy', async () => {
    const socket = freshSocket();
    const hello = { jsonrpc: '2.0', method: 'hello', params: { protocol: 9, version: '7.0.0' } };
    const server = createServer((client) => client.end(`${JSON.stringify(hello)}\n`)).listen(socket);
    onTestFinished(() => server.close());
    expect((await attach([socket, '-e', '1'])).stderr).toMatch(
      /protocol 9 \(instructor 7\.0\.0\).*protocol 1\b.*\n.*install instructor 7\.0\.0/,
    );
  });

  test('the prompt shows the mode, and completes without giving secrets or unlocked maps away', async () => {
    const { socket } = await startService();
    const screen = Screen.of(['attach', socket], { cwd: '/' });
    onTestFinished(() => screen.close());
    await screen.shows(/app \(read-only\)>$/);
    for (const [typed, completed] of [
      ['cache.fixed["', 'cache.fixed["a"]'],
      ['state.Tags["', 'state.Tags["'],
      ['state.Ren', 'state.Rename'],
    ]) {
      await screen.type(typed, keys.tab, keys.ctrl('e'));
      await screen.endsWith(`app (read-only)> ${completed}`);
      await screen.type(keys.ctrl('u'));
    }
  });
});

describe('the audit log', () => {
  const linesOf = (file) => readFileSync(file, 'utf8').trim().split('\n').map(JSON.parse);

  test('has each statement before it runs, and its outcome after', async () => {
    const log = join(directoryWith('audit'), 'audit.jsonl');
    const { socket, says } = await startService(['-audit', log]);
    const code = 'x:=1+2 // gone\nif x>2{\n  state.Name = "a\\nb"\n}\nwait()';
    const client = attach([socket, '--keep-going', '--reason', 'ticket\n12', '-e', code]);
    await says('waiting');
    const who = { uid: process.getuid(), pid: client.pid, claimed: expect.stringContaining('@') };
    expect(linesOf(log)).toMatchObject([
      { v: 1, event: 'statement', seq: 1, who, reason: 'ticket\n12', mode: 'read-only', statement: 'x := 1 + 2' },
      { event: 'outcome', seq: 1, outcome: 'ok' },
      { event: 'statement', statement: 'if x > 2 { state.Name = "a\\nb" }' },
      { event: 'outcome', outcome: 'refused' },
      { event: 'statement', statement: 'wait()', time: expect.stringMatching(/^\d{4}-.*Z$/) },
    ]);
    client.kill('SIGKILL');
    await vi.waitUntil(() => linesOf(log).at(-1).outcome === 'interrupted', { timeout: 20_000 });
  });

  test('has what runs, whatever the client dresses it up as', async () => {
    const log = join(directoryWith('audit-forged'), 'audit.jsonl');
    const client = rawClient((await startService(['-audit', log])).socket);
    await client.next();
    const int = (text) => ({ kind: 'int', text });
    const sum = { kind: 'binary', text: '+', x: int('1'), y: int('2') };
    const statement = {
      kind: 'assign',
      text: ':=',
      list: [{ kind: 'name', text: 'harmless() //' }],
      values: [{ kind: 'binary', text: '*', x: sum, y: int('3') }],
    };
    await client.request('evaluate', { statement, source: 'harmless()' });
    expect(linesOf(log)[0].statement).toBe('«"harmless() //"» := (1 + 2) * 3');
    client.socket.destroy();
  });

  test.runIf(needs('/dev/full', existsSync('/dev/full')))(
    'must be written, or the statement does not run',
    async () => {
      const { socket } = await startService(['-writable', '-audit', '/dev/full']);
      const { stdout, stderr } = await attach([socket, '-e', 'fmt.Println("ran")']);
      expect([stdout, stderr]).toEqual([
        '',
        expect.stringContaining('not run, because the audit log cannot be written'),
      ]);
    },
  );
});

describe('--sandbox', () => {
  test('rolls back when the connection is lost, and keeps other consoles out meanwhile', async () => {
    const { socket, says } = await startService(['-writable']);
    const client = attach([socket, '--sandbox', '-e', 'state.Name = "changed"\nwait()']);
    await says('waiting');
    expect((await attach([socket, '-e', '1'])).stderr).toContain('another console has a sandbox open');
    client.kill('SIGKILL');
    await says('rolled back');
    expect((await attach([socket, '-e', 'state.Name'])).stdout).toBe('"state"');
  });

  test('is refused without a hook', async () => {
    const { stdout, stderr, exitCode } = await instructor(['--sandbox', '-e', '1']);
    expect([stdout, exitCode, stderr]).toEqual(['', 1, expect.stringContaining('the app has no Sandbox function')]);
  });

  test.each([
    ['quitting', ''],
    ['a crash', 'os.Exit(1)'],
  ])("the shop's transaction is undone by %s", async (name, ending) => {
    const env = { SHOP_DB: join(directoryWith(`sandbox ${name}`), 'shop.db') };
    const change = `u = find(User, 42); u.Name = "Changed"; store.Save(u)\nfind(User, 42).Name\n${ending}`;
    expect((await instructor(['--sandbox', '-e', change], { cwd: shop, env })).stdout).toBe('"Changed"');
    expect(await evaluate(shop, 'find(User, 42).Name', [], { env })).toBe('"Harbour Bakery"');
  });
});

test('several replicas are labelled, and one that is down hides nothing', async () => {
  const [a, b] = [(await startService()).socket, (await startService()).socket];
  const down = join(dirname(a), 'down');
  const { stdout, stderr, exitCode } = await attach([a, down, b, '-e', 'state.Name; fmt.Println(1)']);
  expect(stdout).toBe(`${a}: "state"\n${a}: 1\n${b}: "state"\n${b}: 1`);
  expect([exitCode, stderr]).toEqual([1, expect.stringContaining(`${down}: error: cannot attach`)]);
  const asJson = await attach([a, b, '--json'], { input: 'state.Grid' });
  expect(asJson.stdout.split('\n').map(JSON.parse)).toEqual([a, b].map((target) => ({ target, value: [0, 0] })));
});

test(':goroutines, :stats and :watch', async () => {
  const { socket, process } = await startService();
  const { stdout } = await attach([
    socket,
    '-e',
    ':goroutines churn\n:stats\n:watch -n 10ms -c 3 state.Name\n:watch -n 10ms -c 2 time.Now().UnixNano() * 0 + 1',
  ]);
  expect(stdout).toMatch(/^1 goroutine.*\n(.*\n)*? {2}at main\.churn \(.*state\.go:\d+\)\nProcess/);
  expect(stdout).toMatch(
    new RegExp(`pid ${process.pid},.*\nMemory +heap .*\nCollector .*\nBuild +example.com/app/cmd/service`),
  );
  expect(stdout).toMatch(/\n"state"\n1$/);
  expect((await attach([socket, '-e', ':watch -n 10ms -c 3 time.Now()'])).stdout.split('\n')).toHaveLength(3);
});

describe('in a sidecar', () => {
  test('--read-only holds too, and maps need no lock', async () => {
    const { stdout, stderr } = await instructor([
      '--read-only',
      '--keep-going',
      '-e',
      'settings["retries"] = 1\nmodels.NewRepo()\nsettings["retries"]',
    ]);
    expect([stdout, stderr.match(/read-only/g).length]).toEqual(['3', 2]);
  });

  test('a tagged secret is masked', async () => {
    const code =
      'u = find(User, 1)\nu\n:json u\nfmt.Sprint(u)\nstring(json.Marshal(struct{ U any }{u}))\nu.PasswordHash';
    const env = { SHOP_DB: join(directoryWith('shop-secret'), 'shop.db') };
    const { stdout, stderr } = await instructor(['-e', code], { cwd: shop, env });
    expect(stdout.match(/<secret>/g)).toHaveLength(3);
    expect(stdout + stderr).not.toContain('not-a-real-hash');
    expect(stderr).toContain('PasswordHash is secret');
  });
});
