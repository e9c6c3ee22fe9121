// A console must never hurt a service, and must still answer questions.
import { cpSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { directoryWith, evaluate, instructor, writeFiles } from '../support/command.ts';
import { needs } from '../support/needs.ts';
import { replay } from '../support/transcript.ts';
import { buildServiceFixture, rawClient, serviceFixture, startProgram } from './service.ts';

let binary = '';
beforeAll(async () => {
  binary = await buildServiceFixture('safety');
});

const ask = (socket, code) => evaluate('/', code, ['attach', socket]);
const attach = (socket, code) => instructor(['attach', socket, '--keep-going', '-e', code], { cwd: '/' });

test.each([
  ['answers.txt', ['-busy'], ['DB.*', 'Store.Get*']],
  ['locks.txt', ['-writable', '-entries', '1000000'], []],
])('%s', async (name, flags, allowed) => {
  const { socket } = await startProgram(binary, flags, allowed);
  const file = join(import.meta.dirname, 'transcripts', name);
  const transcript = await replay(readFileSync(file, 'utf8'), '/', ['attach', socket]);
  expect(transcript).not.toMatch(/S3CR3T|3CR3/);
  await expect(transcript).toMatchFileSnapshot(file);
});

test("a map inside net/http is not read under one of that library's mutexes", async () => {
  const { socket } = await startProgram(binary, ['-busy']);
  const { stderr } = await attach(
    socket,
    'for c := range server.activeConn { _ = fmt.Sprint(c.curReq.Load().handlerHeader) }',
  );
  expect(stderr).toContain('no lock is known for this map');
});

describe('AllowCalls', () => {
  test('says at once that a name fits several types', async () => {
    const { process } = await startProgram(binary, [], ['DB.*']);
    process.stdin.end();
    expect((await process).stderr).toContain('"ledger.DB.*" or "reports.DB.*"');
  });

  test.each(['reports.DB.*', 'example.com/service/reports.DB.*', 'DB.Get*', 'DB.GetTotal', 'reportsDB.*'])(
    '%s opens one type alone',
    async (name) => {
      const { socket } = await startProgram(binary, [], [name]);
      const { stdout, stderr } = await attach(socket, 'reportsDB.GetTotal()\nledgerDB.DeleteAll()\nledgerDB.Rows');
      expect([stdout, stderr]).toEqual(['1\n5', expect.stringContaining('AllowCalls("ledger.DB.DeleteAll")')]);
    },
  );
});

describe("what counts as the app's own", () => {
  // Were Money a library's, its String would run.
  const isOwn = async (program) =>
    expect(await ask((await startProgram(program)).socket, 'price\n*printed')).toBe('ledger.Money{cents: 5}\n0');

  test('is the same when it is built from files, with -trimpath', async () => {
    await isOwn(await buildServiceFixture('files', ['-trimpath', 'main.go', 'state.go', 'worker.go']));
  });

  test('takes in a whole workspace, even with no build information', async () => {
    const root = directoryWith('service-workspace', { 'go.work': 'go 1.22\n\nuse (\n\t./app\n\t./ledger\n)\n' });
    const [cwd, program] = [join(root, 'app'), join(root, 'service')];
    cpSync(serviceFixture, cwd, { recursive: true, filter: (path) => !path.includes('/ledger') });
    cpSync(join(serviceFixture, 'ledger'), join(root, 'ledger'), { recursive: true });
    writeFiles(root, {
      'ledger/go.mod': 'module example.com/ledger\n\ngo 1.22\n',
      'app/main.go': readFileSync(join(cwd, 'main.go'), 'utf8').replace('service/ledger', 'ledger'),
    });
    await execa('go', ['build', '-o', program, '.'], { cwd });
    await isOwn(program);

    // As Bazel does: the linker is called directly, and is given no module information.
    await instructor(['init', '--yes'], { cwd });
    const format = '-f={{if .Export}}packagefile {{.ImportPath}}={{.Export}}{{end}}';
    const { stdout } = await execa('go', ['list', '-export', '-deps', format, '.'], { cwd });
    writeFiles(root, { importcfg: stdout });
    const bare = join(root, 'bare');
    await execa('go', ['tool', 'link', '-importcfg', join(root, 'importcfg'), '-o', bare, stdout.split('=').at(-1)]);
    expect((await execa('go', ['version', '-m', bare])).stdout).not.toContain('example.com');
    await isOwn(bare);
  });
});

test('whatever reads the state is audited, as a pair of lines of format 1', async () => {
  const log = join(directoryWith('audit-reads'), 'audit.jsonl');
  const { socket } = await startProgram(binary, ['-audit', log]);
  await ask(socket, `conf\n:json\n:all\n:save ${dirname(log)}/out.csv\n:ls conf.Extra\n:goroutines\n:stats`);
  const lines = readFileSync(log, 'utf8').trim().split('\n').map(JSON.parse);
  const statements = ['conf', ':json', ':show', ':show', ':inspect conf.Extra', ':goroutines', ':stats'];
  expect(lines).toMatchObject(
    statements.flatMap((statement, n) => [
      { v: 1, seq: n + 1, event: 'statement', statement },
      { v: 1, seq: n + 1, event: 'outcome', outcome: 'ok' },
    ]),
  );
});

test.runIf(needs('Linux', process.platform === 'linux'))(
  'nothing is read if the audit log cannot be written',
  async () => {
    const { socket } = await startProgram(binary, ['-audit', '/dev/full']);
    const { stdout, stderr } = await attach(socket, ':stats\n:goroutines\n:ls conf.Extra');
    expect([stdout, stderr.match(/audit log cannot be written/g)?.length]).toEqual(['', 3]);
  },
);

test('the host keeps to JSON-RPC 2.0', async () => {
  const client = rawClient((await startProgram(binary)).socket);
  await client.next();
  const answer = async (line) => {
    client.socket.write(`${line}\n`);
    const { id, error, result } = await client.next();
    return [id, error?.code ?? result];
  };
  const request = (rest) => `{"jsonrpc":"2.0",${rest}}`;
  for (const [line, expected] of [
    ['{"jsonrpc":', [null, -32700]],
    ['[]', [null, -32600]],
    ['7', [null, -32600]],
    [request('"id":1,"method":7'), [1, -32600]],
    [request('"id":{},"method":"stats"'), [null, -32600]],
    [request('"id":"a","method":"show","params":"x"'), ['a', -32600]],
    ['{"id":2,"method":"stats"}', [2, -32600]],
    [request('"id":3,"method":"nope"'), [3, -32601]],
    [request('"id":4,"method":"evaluate"'), [4, -32602]],
    [request('"id":5,"method":"show"'), [5, {}]],
    [request('"id":6,"method":"interrupt"'), [6, {}]],
    [request('"id":null,"method":"variables"'), [null, []]],
  ]) {
    expect(await answer(line), line).toEqual(expected);
  }
  client.socket.destroy();
});

describe('instructor build', () => {
  test('--service runs the real main, with the names of just its own packages', async () => {
    const program = join(directoryWith('built-service'), 'service');
    expect((await instructor(['build', '--service', '.', '-o', program], { cwd: serviceFixture })).exitCode).toBe(0);
    const { socket } = await startProgram(program, [], ['Store.Count', 'ledger.Above']);
    const { stdout, stderr } = await attach(
      socket,
      'store.Count(ledger.Above(1))\nledger.Currency\nledger.apiToken\nledger.Currency = "x"\nunused',
    );
    expect(stdout).toBe('1\n"EUR"');
    expect(stderr).toMatch(/apiToken is secret.*read-only.*undefined: unused/s);
  });

  test('--service refuses a program that cannot listen', async () => {
    const cwd = directoryWith('deaf-service', {
      'go.mod': 'module example.com/m\n',
      'main.go': 'package main\n\nfunc main() {}\n',
    });
    const { stderr, exitCode } = await instructor(['build', '--service', '.'], { cwd });
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining('does not import internal/instructor')]);
  });

  test('--relay reaches a service from a root that holds nothing else', async () => {
    const root = directoryWith('relay-root');
    expect((await instructor(['build', '--relay', '-o', 'relay'], { cwd: root })).exitCode).toBe(0);
    await startProgram(binary, [], [], join(root, 's'));
    // Only root may change its root.
    const relay = process.getuid() === 0 ? `PATH=$PATH:/usr/sbin chroot ${root} /relay ` : `${root}/relay ${root}`;
    expect(await evaluate('/', 'ledgerDB.Rows', ['attach', '--exec', `${relay}/s`])).toBe('5');
    const { stderr, exitCode } = await instructor(['attach', '--exec', `${relay}/none`, '-e', '1']);
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/relay: cannot connect to .*none: no such file/)]);
  });
});
