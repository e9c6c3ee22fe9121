import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, onTestFinished, test } from 'vitest';
import { bin, directoryWith, instructor, moduleWith, repository } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { keys, Screen } from '../support/screen.ts';
import { replayAtStops } from '../support/transcript.ts';

withoutPlugins();

const cwd = join(repository, 'test/fixtures/stops');
const run = (args, options) => instructor(args, { cwd, ...options });
const lines = (...typed) => ['-e', typed.join('\n')];

test.each(['scopes.txt', 'steps.txt'])('%s', async (name) => {
  const file = join(import.meta.dirname, 'transcripts', name);
  await expect(await replayAtStops(readFileSync(file, 'utf8'), cwd)).toMatchFileSnapshot(file);
});

describe('passing through', () => {
  test("flags, arguments, stdin, line numbers and the status are the program's", async () => {
    const script = join(directoryWith('stop-script', { lines: '\ufeffstring(input)\r\n' }), 'lines');
    const args = ['run', '-tags', 'spicy', '-race', './cmd/status', '-f', script, '--json', '--', '-f', 'a b'];
    const { stdout, stderr, exitCode } = await run(args, { input: 'piped' });
    expect([stdout, exitCode]).toEqual(['"piped"', 7]);
    expect(stderr).toContain(`"piped" ["-f" "a b"] spicy ${cwd}/cmd/status/main.go:17`);
  });

  test('so are signals, and with no terminal it runs on', async () => {
    const child = run(['run', './cmd/status']);
    child.stdout.once('data', () => child.kill('SIGTERM'));
    const { stdout, stderr, exitCode } = await child;
    expect([stdout.split('\n').at(-1), exitCode]).toEqual(['got terminated', 7]);
    expect(stderr).toContain('there is no terminal to stop at');
  });

  test('an ordinary build ignores marks and the hook, and no file is ever changed', async () => {
    expect((await execa('go', ['run', './cmd/hooked'], { cwd })).stdout).toBe('result 8');
    const state = async () => (await execa('sh', ['-c', 'find . -type f | sort | xargs cksum'], { cwd })).stdout;
    const before = await state();
    const child = run(['debug', './cmd/workers', ...lines('1', 'time.Sleep(time.Hour)')]);
    await new Promise((resolve) => child.stdout.on('data', (data) => /^1$/m.test(data) && resolve()));
    expect(await state()).toBe(before);
    child.kill('SIGKILL');
    expect((await child).stdout, 'the program runs on').toContain('worker 2');
  });
});

describe('test', () => {
  test('stops in the library and in both sorts of test file, and an assignment changes the outcome', async () => {
    const typed = lines('total = 4', 'continue', 'got + expected', 'cart.Discount');
    const { stdout, exitCode } = await run([
      'test',
      '-run',
      'Total|Largest',
      '--break',
      'external_test.go:13',
      './...',
      ...typed,
    ]);
    expect(stdout).toMatch(
      /Mark 2 at cart\/cart\.go:13:2[\s\S]*Breakpoint 1 at cart\/external_test\.go:13:2[\s\S]*"bb"\n0\n/,
    );
    expect([exitCode, stdout]).toEqual([1, expect.stringContaining('cart_test.go:11: got 4')]);
  });

  test('does not time out while it is stopped, but does while it runs', async () => {
    expect(
      (await run(['test', '-timeout=2s', './cart', '-failfast', ...lines('time.Sleep(3 * time.Second)')])).exitCode,
    ).toBe(0);
    const { stdout, stderr, exitCode } = await run(['test', '-timeout', '500ms', '-short', '-run=Slow', './cart']);
    expect([exitCode, stderr, stdout]).toEqual([
      1,
      expect.stringContaining('timed out after 500ms'),
      expect.stringContaining('TestSlow'),
    ]);
  });
});

describe('goroutines', () => {
  test('three that reach one stop have the prompt one at a time', async () => {
    const { stdout, exitCode } = await run([
      'run',
      './cmd/workers',
      '--json',
      ...lines('id', 'c', 'id', 'c', 'id', 'c', '"never"'),
    ]);
    expect([stdout.split('\n').sort(), exitCode]).toEqual([['0', '1', '2'], 0]);
  });

  test('the others pause at a stop, and can be listed and looked into', async () => {
    const pause = 'time.Sleep(2e8)';
    const typed = lines(
      'c',
      pause,
      'before = ticks',
      pause,
      'ticks == before',
      'goroutines',
      'goroutine 1',
      'os.Args[1:]',
      ':type done',
      'quit',
    );
    const { stdout, exitCode } = await run(['debug', './cmd/workers', ...typed, '--', 'forever']);
    expect(stdout).toMatch(/\ntrue\nGoroutine 1 \(/);
    expect(stdout).toMatch(/Goroutine \d+ \(paused\)\n {3}#0 main\.tick at/);
    expect(stdout).toMatch(
      /Goroutine 1 at cmd\/workers\/main\.go.*main\.main[\s\S]*\[\]string\{"forever"\}\nsync\.WaitGroup$/,
    );
    expect(exitCode).toBe(0);
  });
});

describe('an awkward program', () => {
  const app = moduleWith('stops-awkward', {
    'go.mod': 'module example.com/awkward\n\ngo 1.24\n',
    'main.go': `package main

import "fmt"

type Set[T comparable] = map[T]bool

func divide(a, b int) int {
	defer func() { fmt.Println("cleanup") }()
	return a / b
}

func main() {
	defer func() { fmt.Println("last", len(Set[int]{})) }()
	// instructor:pry
	fmt.Println("which?")
	var divisor int
	fmt.Scan(&divisor)
	fmt.Println("quotient", divide(84, divisor))
}
`,
  });

  test('stops once for a panic, whatever is deferred, and hears of a misspelt mark', async () => {
    const { stdout, stderr, exitCode } = await instructor(['debug', ...lines('c', 'c', 'c', 'c')], {
      cwd: app,
      input: '0',
    });
    expect([stdout.match(/\(panic\)/g).length, exitCode]).toEqual([1, 2]);
    expect(stderr).toContain('main.go has a mark with a space in it');
  });

  test('does not take what is typed at a stop while it reads the terminal', async () => {
    const screen = new Screen([process.execPath, bin, 'debug'], { cwd: app, rows: 60 });
    onTestFinished(() => screen.close());
    await screen.shows(/awkward\[1@1\]>$/);
    await screen.type('continue', keys.enter);
    await screen.shows(/^which\?/m);
    await screen.type(keys.ctrl('c'));
    for (const turn of [2, 3, 4]) {
      await screen.shows(new RegExp(`awkward\\[${turn}@1\\]>$`));
      await screen.type(turn < 4 ? `${turn} * 100` : 'continue', keys.enter);
    }
    await screen.repeat(`2${keys.enter}`, () => screen.text.includes('quotient 42'));
    expect(screen.text).toMatch(/^200$[\s\S]*^300$[\s\S]*quotient 42/m);
  });
});

describe('tracing', () => {
  test('--trace prints each event in its place', async () => {
    const { stderr } = await run(['run', '--trace', './cmd/steps']);
    expect(stderr).toContain(
      [
        '[1] cmd/steps/main.go:25:6 if init in main.main',
        '[1]   cmd/steps/main.go:7:1 call in main.half',
        '[1]   cmd/steps/main.go:8:2 statement in main.half',
        '[1]   cmd/steps/main.go:9:2 assignment in main.half',
        '[1]   cmd/steps/main.go:10:2 statement in main.half',
        '[1]     cmd/steps/main.go:13:1 call in main.count',
      ].join('\n'),
    );
  });

  test('a hook gets each event with its frame, and Pry is a mark', async () => {
    const { stdout } = await run(['run', './cmd/hooked', ...lines('result = 1')]);
    expect(stdout).toMatch(
      /^call 9 4 main.main 0\nstatement 9 4 main.main 0\nreturn 9 4 main.main 0\nMark 1 at [\s\S]*result 1$/,
    );
  });
});

test('at a terminal: the prompt, completion, Ctrl-C in a call and in the program, and Ctrl-D', async () => {
  const screen = new Screen([process.execPath, bin, 'debug', './cmd/workers', '--', 'forever'], { cwd, rows: 60 });
  onTestFinished(() => screen.close());
  await screen.shows(/stops\[1@1\]>$/);
  await screen.enter('continue');
  await screen.type('{ println("begun"); don', keys.tab, '.Wa', keys.tab, '() }', keys.enter);
  await screen.shows(/stops\[2@\d+\]> .* done\.Wait\(\) }\nbegun$/);
  await screen.type(keys.ctrl('c'));
  await screen.shows(/interrupted, but the call is still running[\s\S]*>$/);

  await screen.enter('delete all');
  await screen.type('continue', keys.enter);
  await screen.shows(/\nwaiting/);
  await screen.type(keys.ctrl('c'));
  await screen.shows(/Paused at cmd\/workers\/main\.go:\d+:\d+ in main\.tick[\s\S]*>$/);
  let status: number | undefined;
  screen.exit.then((code) => (status = code));
  await screen.type(keys.ctrl('d'));
  await screen.repeat(keys.ctrl('c'), () => status !== undefined);
  expect(status).toBe(130);
});

describe('refusals', () => {
  test.each([
    [['test', '-cover', './cart'], 2, '-cover cannot be used here'],
    [['run', '-verbose', './cmd/steps'], 2, "the program's own flags go after --"],
    [['run', './cart'], 1, 'not one main package'],
    [['run', './cmd/steps', '--break', '12'], 2, '--break needs a file'],
    [['run', './cmd/steps', '--break', 'main.go:3'], 1, 'nowhere to stop at cmd/steps/main.go:3'],
    [['run', './cmd/steps', '--break', 'fmt/print.go:300'], 1, 'only this module can be stopped in'],
  ])('%j', async (args, exitCode, message) => {
    expect(await run(args)).toMatchObject({ exitCode, stderr: expect.stringContaining(message) });
  });

  test("a compile error is at the user's own column", async () => {
    const broken = moduleWith('stops-broken', {
      'main.go': 'package main\n\nfunc main() {\n\tprintln(1); println(nope)\n}\n',
    });
    expect((await instructor(['debug'], { cwd: broken })).stderr).toMatch(/main\.go:4:22: error: undefined: nope/);
  });
});

test('cgo, embedding, an old go directive, a BOM and CRLF, and loose files outside any module', async () => {
  const main =
    '\ufeffpackage main\n\nimport _ "embed"\n\n//go:embed note.txt\nvar note string\n\nfunc main() {\n\tsum := add(1)\n\t//instructor:pry\n\tprintln(sum)\n}\n';
  const odd = moduleWith('stops-odd', {
    'go.mod': 'module example.com/m\n\ngo 1.16\n',
    'note.txt': 'embedded',
    'main.go': main.replaceAll('\n', '\r\n'),
    'c.go':
      'package main\n\n// static int two(void) { return 2; }\nimport "C"\n\n//export Exported\nfunc Exported() int { return 1 }\n\nfunc add(n int) int { two := C.two(); return n + int(two) }\n',
  });
  const { stdout } = await instructor(
    ['debug', '--json', '--break', 'c.go:9:40', ...lines('c', 'two', 'c', 'sum', 'note')],
    { cwd: odd },
  );
  expect(stdout).toBe('2\n3\n"embedded"');

  const loose = directoryWith('stops-loose', {
    'a.go': 'package main\n\nfunc main() {\n\tn := 1\n\t//instructor:pry\n\tprintln("n is", n)\n}\n',
  });
  expect((await instructor(['run', 'a.go', ...lines('n = 9')], { cwd: loose })).stderr).toContain('n is 9');
});
