import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { attach, boot, evaluateSnippet, openConsole } from '../dist/api.js';
import type { AppConsole } from '../src/api/index.ts';
import { startService } from './attach/service.ts';
import { fixture as bootFixture, PORT } from './boot/support.ts';
import { directoryWith, fixtureApp, repository, writeFiles } from './support/command.ts';

describe('evaluateSnippet', () => {
  const directory = directoryWith('api-snippets', {
    'half.go': 'package main\n\nfunc half(n int) int { return n / 2 }\n',
  });

  test('gives the values as data, beside what was printed', async () => {
    const code = 'in, e := io.ReadAll(os.Stdin); println(string(in)); p args; M{"n": half(4)}, int64(1<<62), io.EOF';
    expect(await evaluateSnippet(code, { directory, args: ['a'], stdin: 'in', include: ['half.go'] })).toEqual({
      ok: true,
      values: [['a'], { n: 2 }, 1n << 62n, 'EOF'],
      stdout: '[a]\nmap[n:2]\n4611686018427387904\nEOF\n',
      stderr: 'in\n',
      errors: [],
      exitCode: 0,
    });
  });

  test.each([
    ['p 1\np nope', {}, { message: 'undefined: nope', place: { line: 2, offset: 2, text: 'p nope' } }],
    ['p 1\n panic("boom")', {}, { message: 'panic: boom', place: { line: 2, offset: 6 } }],
    ['_, e := os.Open("x")', {}, { message: 'open x: no such file or directory', place: { line: 1, offset: 3 } }],
    ['os.Exit(3)', {}, { message: 'the program exited with status 3' }],
    ['for {}', { timeoutMs: 100 }, { message: 'timed out after 100 ms' }],
    ['for { os.Stdout.Write(make([]byte, 1<<20)) }', {}, { message: 'the output is over the limit of 64 MiB' }],
    ['1', { timeoutMs: -1 }, { message: expect.stringContaining('timeoutMs must be') }],
    ['1', { args: ['\0'] }, { message: 'an argument cannot hold a NUL character' }],
    ['1', { directory: join(directory, 'absent') }, { message: expect.stringContaining('is not a directory') }],
  ])('gives the failure of %j as data', async (code, options, error) => {
    const { ok, errors } = await evaluateSnippet(code, { directory, ...options });
    expect({ ok, errors }).toMatchObject({ ok: false, errors: [error] });
  });

  test('runs several at once', async () => {
    const results = await Promise.all(['1', '2', '2'].map((code) => evaluateSnippet(code, { directory })));
    expect(results.map(({ values }) => values)).toEqual([[1], [2], [2]]);
  });
});

describe('openConsole', () => {
  let app: AppConsole;
  beforeAll(async () => {
    app = await openConsole({ directory: fixtureApp });
  });
  afterAll(() => app.close());

  test('calls take turns and share variables', async () => {
    const [first, second] = await Promise.all([
      app.evaluate('n := uint64(1<<64 - 1); fmt.Println("hi")'),
      app.evaluate('n\nmap[string][]int{"a": {1}}'),
    ]);
    expect(first).toMatchObject({ ok: true, stdout: 'hi\n' });
    expect(second).toMatchObject({ ok: true, stdout: '', values: [2n ** 64n - 1n, { a: [1] }] });
  });

  test('an error is data, and stops the rest', async () => {
    expect(await app.evaluate('1\nnope\n3')).toMatchObject({
      ok: false,
      values: [1],
      errors: [{ message: expect.stringContaining('nope'), place: { line: 2 } }],
    });
    expect((await app.evaluate('f(')).errors).toMatchObject([{ message: 'this ( is never closed' }]);
  });

  test('a statement can be interrupted', async () => {
    const running = app.evaluate('for {}');
    setTimeout(() => app.interrupt(), 50);
    expect((await running).errors).toMatchObject([{ message: expect.stringContaining('interrupted') }]);
  });

  test('an app that exits is reported, then and afterwards', async () => {
    const doomed = await openConsole({ directory: fixtureApp });
    const errors = [{ message: 'the sidecar exited with status 4' }];
    expect((await doomed.evaluate('os.Exit(4)')).errors).toMatchObject(errors);
    expect((await doomed.evaluate('1')).errors).toMatchObject(errors);
    await doomed.close();
    expect((await doomed.evaluate('1')).errors).toMatchObject([{ message: 'the console is closed' }]);
  });

  test('a console that cannot open says why', async () => {
    expect(await openConsole({ directory: join(fixtureApp, 'absent') })).toMatchObject({
      ok: false,
      errors: [{ message: expect.stringContaining('is not a directory') }],
    });
  });
});

describe('boot', () => {
  const options = { directory: bootFixture, main: './cmd/api', env: { PORT } };

  test("gives what main has wired, and the app's output as data", async () => {
    const app = await boot({ ...options, args: ['-name', 'ada'] });
    expect(await app.evaluate('*name; find(User, 7); fmt.Println("hi")')).toMatchObject({
      values: ['ada', { ID: 7, Name: 'user7' }],
      stdout: 'hi\n',
      stderr: 'migrated\n',
    });
    await app.close();
  });

  test('can be read-only', async () => {
    const app = await boot({ ...options, readOnly: true });
    expect((await app.evaluate('*name = "eve"')).errors).toMatchObject([{ message: 'this session is read-only' }]);
    await app.close();
  });

  test('says why the app did not serve', async () => {
    expect(await boot({ ...options, env: { BROKEN: '1' } })).toMatchObject({
      ok: false,
      stderr: 'cannot migrate\n',
      errors: [{ message: 'the app exited with status 1 before it served' }],
    });
  });
});

describe('attach', () => {
  test('opens a running service, which outlives the console', async () => {
    const service = await startService(['-writable']);
    const app = await attach({ socket: service.socket, sandbox: true });
    expect(await app.evaluate('println("hi"); login.User')).toMatchObject({ values: ['ada'], stderr: 'hi\n' });
    await app.close();
    await service.says('rolled back');
  });

  test.each([
    [{}, 'attach needs either a socket or an exec command'],
    [{ socket: 'absent' }, 'cannot attach to absent: there is no such socket'],
    [{ exec: 'exit 3' }, 'exit 3 exited with status 3 before any host greeted'],
  ])('gives the failure of %j as data', async (options, message) => {
    expect(await attach(options)).toMatchObject({ ok: false, errors: [{ message }] });
  });
});

describe('installed from a tarball', () => {
  const cwd = directoryWith('api-consumer', { 'package.json': '{ "type": "module" }' });
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name)));
  const run = (file, args, options) => execa(file, args, { cwd, env, extendEnv: false, ...options });

  beforeAll(async () => {
    const packed = await run('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', cwd], {
      cwd: repository,
    });
    await run('npm', ['install', '--offline', '--no-audit', `./${packed.stdout.split('\n').at(-1)}`]);
  });

  test('it leaves the process as it was, and writes nothing', async () => {
    writeFiles(cwd, {
      'use.js': `
        const state = () => JSON.stringify([process.eventNames(), Object.keys(globalThis), process.cwd(), process.env]);
        const before = state();
        const { evaluateSnippet } = await import('instructor');
        const imported = state();
        const { values } = await evaluateSnippet('println("noise"); 6 * 7');
        console.log(values, imported === before, state() === before);`,
    });
    expect(await run(process.execPath, ['use.js'])).toMatchObject({ stdout: '[ 42 ] true true', stderr: '' });
  });

  test('tsc accepts its types, and goes by them', async () => {
    writeFiles(cwd, {
      'use.ts': `
        import { type Diagnostic, evaluateSnippet, openConsole, type Value } from 'instructor';
        export const values: Value[] = (await evaluateSnippet('1', { args: [] })).values;
        const app = await openConsole();
        export const errors: Diagnostic[] = app.ok ? (await app.evaluate('1')).errors : app.errors;
        // @ts-expect-error
        await evaluateSnippet('1', { format: 'yaml' });`,
    });
    const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022'];
    const checked = await run(join(repository, 'node_modules/.bin/tsc'), [...flags, 'use.ts'], { reject: false });
    expect(checked).toMatchObject({ stdout: '', exitCode: 0 });
  });
});
