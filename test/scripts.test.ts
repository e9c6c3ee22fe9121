import { chmodSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, describe, expect, test } from 'vitest';
import { version } from '../package.json';
import { bin, directoryWith, environment, evaluate, fixtureApp, instructor } from './support/command.ts';
import { everyKind } from './support/every-node-kind.ts';

beforeAll(() => evaluate(fixtureApp, '0'));

const outcome = ({ stdout, stderr, exitCode }) => ({ stdout, stderr, exitCode });

describe('input', () => {
  test('-e, -f and a pipe print only the expressions', async () => {
    const code = 'u = find(User, 7)\nu.Name; u.ID';
    const file = join(directoryWith('plain-script', { 'a.go': code }), 'a.go');
    const runs = [
      instructor(['-e', code]),
      instructor(['-f', file]),
      instructor([], { input: code }),
      instructor(['-C', fixtureApp, '-f', '-'], { cwd: '/', input: code }),
    ];
    for (const run of runs) expect(outcome(await run)).toEqual({ stdout: '"Seven"\n7', stderr: '', exitCode: 0 });
  });

  test('the evaluator runs every kind of node', async () => {
    expect(await evaluate(fixtureApp, everyKind)).toBe('A A -1 (0+5i)');
  });

  test('nothing runs after the first error, though it was sent ahead', async () => {
    const { stdout, stderr, exitCode } = await instructor([], { input: '1\nfind(User, 9)\nfmt.Println("ran")\n' });
    expect({ stdout, exitCode }).toEqual({ stdout: '1', exitCode: 1 });
    expect(stderr).toMatch(/^stdin:2:1: error: no user 9\n/);
  });

  test('--keep-going goes on, but into no part of a broken block', async () => {
    const input = 'nope\nf(1\nif true {\n  1 +* ,\n  fmt.Println("inside")\n}\n2\n';
    const { stdout, stderr, exitCode } = await instructor(['--keep-going'], { input });
    expect({ stdout, exitCode }).toEqual({ stdout: '2', exitCode: 1 });
    expect(stderr.match(/^stdin:\d+/gm)).toEqual(['stdin:1', 'stdin:2', 'stdin:4']);
  });

  test('a pipe is answered line by line, and quit ends it', async () => {
    const child = instructor([], { stdin: 'pipe' });
    const lines = child.iterable()[Symbol.asyncIterator]();
    child.stdin.write('x = 20\nx + 1\n');
    expect((await lines.next()).value).toBe('21');
    child.stdin.write('quit\n"not run"\n');
    expect(outcome(await child)).toEqual({ stdout: '21', stderr: '', exitCode: 0 });
  });

  const script = '#!/usr/bin/env -S instructor -f\n// é\nlen(`a\nb`)\n"世界"';
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  test.each([
    ['a BOM and CRLF', `\ufeff${script.replaceAll('\n', '\r\n')}\r\n`],
    ['UTF-16LE', utf16(`\ufeff${script.replaceAll('\n', '\r\n')}`)],
  ])('a script saved with %s runs the same', async (name, content) => {
    const file = join(directoryWith(`saved ${name}`, { script: content }), 'script');
    expect((await instructor(['-f', file])).stdout).toBe('3\n"世界"');
    expect((await instructor([], { input: content })).stdout).toBe('3\n"世界"');
  });

  test('a legacy code page is named before anything runs', async () => {
    const file = join(directoryWith('latin-1', { script: Buffer.from('1\n"café"\n', 'latin1') }), 'script');
    const { stdout, stderr, exitCode } = await instructor(['-f', file]);
    expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 1 });
    expect(stderr).toMatch(/script:2: this is not valid UTF-8\n.*Windows-1252/);
  });

  test('an error has its file, line and column, in characters', async () => {
    const cwd = directoryWith('places', { 'fix.go': '1\n\nif true {\n\t_ = "😀é" + nope\n}\n' });
    const { stderr } = await instructor(['-e', `:load ${cwd}/fix.go`]);
    expect(stderr).toMatch(/fix\.go:4:13: error: undefined: nope\n {2}_ = "😀é" \+ nope\n {14}\^{4}$/);
  });

  test('a script over 64 MiB is refused by name', async () => {
    const file = join(directoryWith('huge-script', { script: Buffer.alloc((64 << 20) + 1, '\n') }), 'script');
    expect((await instructor(['-f', file])).stderr).toContain('limit of 64 MiB for a script');
  });
});

describe('output', () => {
  test('what a statement prints comes before its result, and after the one before', async () => {
    const input = `f = func(n int) int { fmt.Println("out", n); println("err", n); return n }\n${Array.from({ length: 600 }, (_, n) => `f(${n})\n`).join('')}`;
    const { stdout } = await execa('sh', ['-c', '"$@" 2>&1', 'sh', process.execPath, bin], {
      cwd: fixtureApp,
      env: environment,
      input,
    });
    const triples = stdout
      .split('\n')
      .join(';')
      .match(/(?:[^;]+;){2}\d+/g);
    expect(triples.map((triple) => triple.split(';').sort().join())).toEqual(
      Array.from({ length: 600 }, (_, n) => `${n},err ${n},out ${n}`),
    );
  });

  test('an app that prints in init does not disturb the protocol', async () => {
    const { stdout, stderr } = await instructor(['-e', '1'], { env: { NOISY_INIT: '1' } });
    expect([stdout, stderr]).toEqual(['{"jsonrpc":"2.0","id":1,"result":{}}\n1', 'starting up']);
  });

  test('binary output passes through whole', async () => {
    const { stdout } = await instructor(['-e', '_, _ = os.Stdout.Write([]byte{0, 255, 0})'], { encoding: 'buffer' });
    expect([...stdout]).toEqual([0, 255, 0]);
  });

  test('--json keeps stdout for complete results', async () => {
    const { stdout, stderr } = await instructor([
      '--json',
      '-e',
      'fmt.Println("noise")\n:vars\nhelp\nmake([]int, 5000)',
    ]);
    expect(JSON.parse(stdout)).toHaveLength(5000);
    expect(stderr).toMatch(/^noise\n[\s\S]*:quit/);
  });

  test('a result over the limit for a message is refused, and the session goes on', async () => {
    const { stdout, stderr } = await instructor([
      '--json',
      '--keep-going',
      '-e',
      'strings.Repeat("x", 65<<20)\nlen(_)',
    ]);
    expect(stderr).toContain('limit of 64 MiB for one message');
    expect(stdout).toBe(String(65 << 20));
  });

  test('a closed pipe ends the run quietly', async () => {
    const args = [process.execPath, bin, '-e', 'for { fmt.Println("y") }'];
    expect(
      outcome(await execa('sh', ['-c', '"$@" | head -1', 'sh', ...args], { cwd: fixtureApp, env: environment })),
    ).toEqual({ stdout: 'y', stderr: '', exitCode: 0 });
  });

  test(':save writes JSON and CSV, keeps formulas text, and overwrites only when told', async () => {
    const directory = directoryWith('saved');
    const rows = 'rows = []struct{ Name string; N int64 }{{"=cmd()", -1 << 63}, {"a,\\"b\\"\\né", 2}, {"-5", 3}}';
    await evaluate(fixtureApp, `${rows}\n:save ${directory}/a.csv rows\n:save "${directory}/a b.json" rows[:1]`);
    expect(readFileSync(join(directory, 'a.csv'), 'utf8')).toBe(
      `Name,N\r\n'=cmd(),-9223372036854775808\r\n"a,""b""\né",2\r\n'-5,3\r\n`,
    );
    expect(readFileSync(join(directory, 'a b.json'), 'utf8')).toBe(
      '[\n  {\n    "Name": "=cmd()",\n    "N": -9223372036854775808\n  }\n]\n',
    );
    expect(statSync(join(directory, 'a.csv')).mode & 0o777).toBe(0o600);

    await expect(evaluate(fixtureApp, `:save ${directory}/a.csv []int{1}`)).rejects.toThrow('a.csv exists');
    chmodSync(join(directory, 'a.csv'), 0o644);
    await evaluate(fixtureApp, `:save -f ${directory}/a.csv []int{1}`);
    expect(statSync(join(directory, 'a.csv')).mode & 0o777).toBe(0o600);
    expect(readFileSync(join(directory, 'a.csv'), 'utf8')).toBe('value\r\n1\r\n');

    await evaluate(fixtureApp, `${rows}\n:save ${directory}/n.csv rows[1:] N`);
    expect(readFileSync(join(directory, 'n.csv'), 'utf8')).toBe('N\r\n2\r\n3\r\n');
  });

  test(':time runs a statement once', async () => {
    const { stdout, stderr } = await instructor(['-e', 'n = 0\n:time n++\nn']);
    expect(stdout).toBe('1');
    expect(stderr).toMatch(/^took [\d.]+m?s$/);
  });
});

describe('interrupts', () => {
  test.each(['for {}', 'faults.Wait()', '<-make(chan int)', 'sort.Slice([]int{1, 2}, func(i, j int) bool { for {} })'])(
    '--timeout stops %s',
    async (code) => {
      const { stdout, stderr, exitCode } = await instructor([
        '--timeout',
        '500ms',
        '--keep-going',
        '-e',
        `x = 5\n${code}\nx`,
      ]);
      expect(stderr).toContain('error: timed out after 500ms\n');
      expect([stdout.at(-1), exitCode]).toEqual(['5', 1]);
    },
  );

  test('a call that ignores its context is abandoned, and the rest of its statement never runs', async () => {
    const code = 'var w sync.WaitGroup; w.Add(1); x = 1\nif true { w.Wait(); x = 2 }\nw.Done(); time.Sleep(2e8)\nx';
    const { stdout, stderr } = await instructor(['--timeout', '500ms', '--keep-going', '-e', code]);
    expect(stderr).toMatch(/timed out after 500ms, but the call is still running[\s\S]*an abandoned call has ended/);
    expect(stdout).toBe('1');
  });

  test('SIGINT ends a script, even with --keep-going', async () => {
    const child = instructor(['--keep-going', '-e', 'faults.Wait()\nfmt.Println("ran")\n:vars']);
    child.stdout.once('data', () => child.kill('SIGINT'));
    const { stdout, stderr, exitCode } = await child;
    expect([stdout, stderr.match(/error: .*/g), exitCode]).toEqual(['waiting', ['error: interrupted'], 1]);
  });
});

describe('the command line', () => {
  test('--version and --help', async () => {
    expect((await instructor(['--version'])).stdout).toBe(version);
    expect(readFileSync(join(fixtureApp, 'internal/instructor/instructor.go'), 'utf8')).toContain(
      `const Version = "${version}"`,
    );
    expect(await instructor(['--help'])).toMatchObject({
      exitCode: 0,
      stdout: expect.stringMatching(
        /Run a script:\n.*--keep-going.*Keep data safe:\n +--sandbox .*Open a console:\n +dev /s,
      ),
    });
  });

  test.each([
    [['--jsno'], 'Did you mean --json?'],
    [['-e', '1', 'a', 'b'], "a script's words go after --"],
    [['-f', 'missing.go'], 'cannot read missing.go: no such file'],
    [['-C', 'missing'], 'missing is not a directory'],
    [['--timeout', 'soon'], 'Expected a duration'],
    [['innit'], 'innit is not a command'],
    [['completion', 'csh'], 'bash, zsh, fish'],
  ])('%j is wrong usage', async (args, message) => {
    expect(await instructor(args)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining(message) });
  });

  test('bash completes commands and their flags', async () => {
    const { stdout: script } = await instructor(['completion', 'bash']);
    const offered = async (line) =>
      (
        await execa('bash', [
          '-c',
          `${script}\nCOMP_WORDS=(${line}); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _instructor; echo "\${COMPREPLY[*]}"`,
        ])
      ).stdout;
    expect(await offered('instructor in')).toBe('init');
    expect(await offered('instructor init --y')).toBe('--yes');
    expect(await offered('instructor --k')).toBe('--keep-going');
  });
});
