import { chmodSync, existsSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  bin,
  directoryWith,
  environment,
  evaluate,
  instructor,
  isAlive,
  moduleWith,
  shop,
  writeFiles,
} from './support/command.ts';
import { keys, Screen } from './support/screen.ts';

describe('no sidecar outlives its console', () => {
  const ends = (pid) => vi.waitUntil(() => !isAlive(pid), { timeout: 20_000 });

  test('killed during a statement', async () => {
    const child = instructor(['-e', 'os.Getpid()\ntime.Sleep(time.Hour)']);
    const pid = await new Promise((resolve) => child.stdout.once('data', (data) => resolve(Number(data))));
    expect(isAlive(pid)).toBe(true);
    child.kill('SIGKILL');
    await ends(pid);
  });

  test('killed while the app is stuck in init', async () => {
    const file = join(directoryWith('stuck'), 'pid');
    const child = instructor(['-e', '1'], { env: { STUCK_INIT: file } });
    await new Promise((resolve) => child.stderr.on('data', (data) => /starting the app/.test(data) && resolve()));
    const pid = Number(await vi.waitUntil(() => existsSync(file) && readFileSync(file, 'utf8'), { timeout: 120_000 }));
    expect(isAlive(pid)).toBe(true);
    child.kill('SIGKILL');
    await ends(pid);
  });
});

describe('a sidecar that does not start', () => {
  const sidecar = (body) => ({
    'cmd/instructor/main.go': `package main\n\nimport "example.com/m/internal/instructor"\n\nfunc main() {\n\ti := instructor.New()\n${body}\n}\n`,
  });
  const cwd = moduleWith('unstartable', {});

  test("a failed build shows the compiler's message at the user's line", async () => {
    writeFiles(cwd, sidecar('\ti.Expose("é", missing)'));
    const { stderr, exitCode } = await instructor(['-e', '1'], { cwd });
    expect(stderr).toMatch(
      /cmd\/instructor\/main\.go:7:16: error: undefined: missing\n {2}i\.Expose\("é", missing\)\n {16}\^$/,
    );
    expect(exitCode).toBe(1);
  });

  test('every wrong registration is named, even if main drops the error', async () => {
    writeFiles(
      cwd,
      sidecar(
        'i.RegisterFinder("A", 5); i.RegisterConverter("B", func(int) int { return 0 }); i.Expose("a b", 1); i.REPL()',
      ),
    );
    const { stderr, exitCode } = await instructor(['-e', '1'], { cwd });
    expect(stderr).toMatch(/RegisterFinder\("A"\): got int; want.*\n.*RegisterConverter\("B"\).*\n.*Expose\("a b"\)/);
    expect(exitCode).toBe(1);
  });

  test('a main that forgets REPL is told so', async () => {
    writeFiles(cwd, sidecar('_ = i'));
    expect((await instructor(['-e', '1'], { cwd })).stderr).toContain('must call REPL');
  });

  test('a missing or old Go is one line', async () => {
    const path = directoryWith('old-go', { go: '#!/bin/sh\necho \'{"GOVERSION": "go1.20.3", "GOROOT": "/"}\'' });
    const attempt = async () =>
      (await instructor(['-e', '1'], { cwd: path, env: { PATH: path, INSTRUCTOR_CACHE_DIR: join(path, 'cache') } }))
        .stderr;
    chmodSync(join(path, 'go'), 0o755);
    expect(await attempt()).toMatch(/^error: go1\.20\.3 is too old; instructor needs Go 1\.22 or later.*$/);
    await execa('rm', [join(path, 'go')]);
    expect(await attempt()).toMatch(/^error: go is not on PATH; instructor needs Go 1\.22 or later.*$/);
  });
});

describe('instructor build', () => {
  const directory = directoryWith('built');
  const sidecar = join(directory, 'sidecar');
  const withCommand = { ...environment, PATH: `${directory}:${dirname(process.execPath)}` };
  beforeAll(async () => {
    expect((await instructor(['build', '-o', sidecar])).exitCode).toBe(0);
    symlinkSync(bin, join(directory, 'instructor'));
  });

  test('--stdio speaks the protocol, and forwards what a statement writes to os.Stdout', async () => {
    const name = (text) => ({ kind: 'name', text });
    const member = (pkg, text) => ({ kind: 'selector', x: name(pkg), text });
    const call = { kind: 'call', x: member('fmt', 'Fprintln'), list: [member('os', 'Stdout'), name('true')] };
    const child = execa(sidecar, ['--stdio']);
    child.stdin.write(
      `not json\n${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'evaluate', params: { statement: { kind: 'expression', x: call } } })}\n`,
    );
    const messages = [];
    for await (const line of child) if (messages.push(JSON.parse(line)) === 4) child.stdin.end();
    expect(messages).toMatchObject([
      { method: 'hello', params: { protocol: 1 } },
      { id: null, error: { code: -32700 } },
      { method: 'output', params: { stream: 'stdout', data: btoa('true\n') } },
      { id: 1, result: {} },
    ]);
    expect((await child).stderr).toBe('');
  });

  test('started directly, it opens the prompt, and survives Ctrl-C', async () => {
    const screen = new Screen([sidecar], { cwd: directory, env: withCommand });
    onTestFinished(() => screen.close());
    await screen.shows(/app>$/);
    await screen.type('faults.Wait()', keys.enter);
    await screen.shows('waiting');
    await screen.type(keys.ctrl('c'));
    await screen.shows(/interrupted[\s\S]*app>$/);
    await screen.enter('find(User, 7).Name');
    await screen.endsWith('"Seven"', 'app>');
    await screen.type(keys.ctrl('d'));
    expect(await screen.exit).toBe(0);
  });

  test('started directly, it takes piped statements', async () => {
    expect((await execa(sidecar, { env: withCommand, input: 'double(21)' })).stdout).toBe('42');
  });

  test('with no instructor on PATH, it says what to run', async () => {
    const { stderr, exitCode } = await execa(sidecar, { env: { PATH: '/nowhere' }, reject: false });
    expect(stderr).toContain('the instructor command is not on PATH');
    expect(exitCode).toBe(1);
  });
});

test('in the shop, a change saved at the prompt is there in the next run', async () => {
  const options = { env: { SHOP_DB: join(directoryWith('shop-db'), 'shop.db') } };
  const change =
    'o = find(User, "42")\no.Orders[0].Total().StringFixed(2)\no.Email = "new@example.com"\no.Orders[1].ApplyDiscount("$9")\nstore.Save(o)';
  expect(await evaluate(shop, change, [], options)).toBe('"59.90"');
  const check = 'find(User, 42).Email\nfind(Order, "9d41e6a0-27bc-4f83-a5d2-6e18b3c07f9a").Total()';
  expect(await evaluate(shop, check, [], options)).toBe('"new@example.com"\n180');
});
