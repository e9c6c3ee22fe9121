import { expect, test } from 'vitest';
import { instructor, moduleWith, writeFiles } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';

const counter = `package main

func double(n int) int {
	quit := n * 2
	return quit
}

func main() {
	//instructor:pry
	for i := range 9 {
		double(i)
	}
}
`;

const run = (name, ...lines) =>
  instructor(['run', '--break', 'main.go:5', ...lines.flatMap((line) => ['-e', line])], {
    cwd: moduleWith(`editing-${name}`, { 'main.go': counter }),
  });
const replace = (from, to) =>
  `os.WriteFile("main.go", bytes.Replace(os.ReadFile("main.go"), ${JSON.stringify(from)}, ${JSON.stringify(to)}, 1), 0o600)`;

test('listings show what was built, and :restart builds again and keeps the breakpoints', async () => {
  const { stdout, stderr } = await run(
    'restart',
    replace('quit := n * 2', 'n++\nquit := n * oops'),
    'continue',
    ':source double',
    'restart',
    'n',
    replace('oops', '3'),
    'restart',
    'continue',
    '(quit)',
  );
  expect(stderr).toMatch(/main.go has changed, and this is the source that was built[\s\S]*undefined: oops/);
  expect(stdout.match(/quit := n \* 2/g)).toHaveLength(2);
  expect(stdout).toMatch(/\n0\nMark 2 at main.go:11[\s\S]*Breakpoint 1 at main.go:6[\s\S]*\n3$/);
});

test('displays, one-off breakpoints, hit counts, and quit beside a variable of that name', async () => {
  const lines = ['delete 1', 'display n * 10', 'tbreak 5 hit 3', 'break 5 hit 2 if n > 5', 'continue', 'continue'];
  const { stdout, stderr } = await run('hits', ...lines, 'breakpoints', 'quit', '"not run"');
  expect(stdout.match(/^\d+$/gm), stderr).toEqual(['20', '70']);
  expect(stderr).toContain('1: n * 10 cannot be evaluated here');
  expect(stdout).toMatch(/4 +main.go:5:2 in main.double if n > 5 +from hit 2, 2 hits$/);
});

test("at a stop the terminal is the prompt's, and then the program's again", async () => {
  const cwd = moduleWith('editing-terminal', {
    'main.go': `package main

import (
	"fmt"
	"os"
	"os/exec"
	"time"
)

func stty(args ...string) {
	command := exec.Command("stty", args...)
	command.Stdin = os.Stdin
	command.Run()
}

func tickOnce() {
	for os.Remove("tick") != nil {
		time.Sleep(10 * time.Millisecond)
	}
	fmt.Println("tick")
}

func main() {
	go tickOnce()
	stty("raw", "-echo")
	fmt.Print("\\x1b[?1049hraw\\r\\n")
	for key := make([]byte, 1); ; {
		os.Stdin.Read(key)
		//instructor:pry
		fmt.Printf("key %s\\r\\n", key)
	}
}
`,
  });
  const screen = Screen.of(['run'], { cwd });
  await screen.shows('raw');
  await screen.type('a');
  await screen.endsWith('m[1@1]>');
  expect(screen.text).toMatch(/^=> 30 /m);
  await screen.type('key');
  writeFiles(cwd, { tick: '' });
  await screen.endsWith('tick', 'm[1@1]> key');
  await screen.type(keys.ctrl('u'), `continue${keys.enter}`);
  await screen.shows('key a');
  await screen.type('b'); // with no Enter, so it arrives only in raw mode
  await screen.endsWith('m[2@1]>');
  await screen.type(`quit${keys.enter}`);
  await screen.exit;
  await screen.until(() => screen.terminal.buffer.active.type === 'normal', 'the normal screen');
});

test('a stop gets instances of generics, and packages that are not linked', async () => {
  const cwd = moduleWith('stop-generics', {
    'box/box.go': 'package box\n\nfunc Twice[T any](v T) []T { return []T{v, v} }',
    'main.go':
      'package main\n\nimport "example.com/m/box"\n\nfunc main() {\n\tn := box.Twice(1)\n\t//instructor:pry\n\tprintln(n)\n}',
  });
  const args = ['run', '--json', '-e', 'box.Twice(n[0])', '-e', 'box.Twice("a")', '-e', 'adler32.Checksum(nil)'];
  const { stdout, stderr } = await instructor(args, { cwd });
  expect(stdout, stderr).toMatch(/^\[1,1\]\n\["a","a"\]\n1$/m);
});

test('one new build has all the instances of a statement', async () => {
  const cwd = moduleWith('instances-at-once', {
    'main.go': 'package main\n\nfunc Same[T any](v T) T { return v }\n\nfunc main() {}',
  });
  const start = () =>
    instructor(['.', '-e', 'fmt.Println(Same(1), Same("a"), Same(true))'], {
      cwd,
      env: { INSTRUCTOR_CACHE_DIR: `${cwd}/.cache` },
    });
  expect((await start()).stderr).toContain(':reload builds it in');
  expect((await start()).stdout).toBe('1 a true');
});
