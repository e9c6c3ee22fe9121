import { describe, expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';

withoutPlugins();

const program = (name, text) =>
  moduleWith(`concurrent-${name}`, { 'go.mod': 'module m\n\ngo 1.25\n', 'main.go': text });
const run = (cwd, args, ...lines) => instructor([...args, ...lines.flatMap((line) => ['-e', line])], { cwd });

describe('stepping', () => {
  const cwd = program(
    'steps',
    `package main

import (
	"iter"
	"sync"
)

func numbers(yield func(int) bool) {
	yield(1)
}

func main() {
	pull, stop := iter.Pull(numbers)
	first, _ := pull()
	stop()
	var wg sync.WaitGroup
	for id := range 4 + first {
		wg.Go(func() {
			//instructor:pry
			v := id * 10
			v++
			_ = v
		})
	}
	wg.Wait()
}
`,
  );

  test('stays with its goroutine, and the others then have their turn', async () => {
    const turn = ['id', 'next', 'next', 'v / 10', 'continue'];
    const { stdout, stderr } = await run(cwd, ['run', '--json'], ...Array(5).fill(turn).flat());
    const ids = stdout.split('\n');
    expect(
      ids.filter((_, n) => n % 2 === 0),
      stderr,
    ).toEqual(ids.filter((_, n) => n % 2 === 1));
    expect(ids.toSorted().join('')).toBe('0011223344');
  });

  test('ends if it waits for a goroutine that awaits its turn', async () => {
    const { stdout, stderr } = await run(
      program(
        'stuck',
        'package main\n\nfunc main() {\n\tdone := make(chan int)\n\t//instructor:pry\n\tgo work(done); <-done\n\tprintln()\n}\n\nfunc work(done chan int) {\n\t//instructor:pry\n\tclose(done)\n}\n',
      ),
      ['run'],
      'next',
    );
    expect(stderr).toContain('goroutine 1 is waiting (chan receive), so its step has ended');
    expect(stdout).toContain('Mark 2 at main.go:12');
  });

  test('goes into a coroutine and back', async () => {
    const { stdout } = await run(cwd, ['debug'], 'tbreak 14', 'continue', 'step', 'step', 'step');
    expect([...stdout.matchAll(/^Stopped at main.go:(\d+)/gm)].map(([, line]) => line)).toEqual(['12', '8', '9', '15']);
  });
});

test('a deadlock is reported with where each goroutine waits, and a timer is none', async () => {
  const cwd = program(
    'deadlock',
    `package main

import (
	"sync"
	"time"
)

func main() {
	<-time.After(1800 * time.Millisecond)
	println("woke")
	var mu sync.Mutex
	mu.Lock()
	go func() { mu.Lock() }()
	state := "stuck"
	make(chan string) <- state
}
`,
  );
  const { stdout, stderr, exitCode } = await run(cwd, ['run', '--all'], 'state');
  expect(stderr).toMatch(
    /woke\nerror: deadlock[\s\S]*\(chan send\)[\s\S]*main.go:15[\s\S]*Mutex.Lock\)[\s\S]*main.go:13/,
  );
  expect([stdout.split('\n').at(-1), exitCode]).toEqual(['"stuck"', 2]);
});

test('the program sees neither our goroutines, nor variables kept alive, nor its shadowed names in the way', async () => {
  const cwd = program(
    'unseen',
    `package main

import (
	"bytes"
	"fmt"
	"runtime"
	"slices"
)

const nil, int64 = 0, 1

var handlers []func() int

func register() {
	type local struct{}
	body := make([]byte, 1<<20)
	size := len(body)
	handlers = append(handlers, func() int { return size })
}

func main() {
	for range slices.Max([]int{50}) {
		register()
	}
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	stacks := make([]byte, 1<<16)
	stacks = stacks[:runtime.Stack(stacks, true)]
	fmt.Println(memory.HeapAlloc < 20<<20, runtime.NumGoroutine(), bytes.Contains(stacks, []byte("instructor_host")), nil)
}
`,
  );
  const { stdout, stderr } = await run(cwd, ['run', '--all']);
  expect(stdout, stderr).toBe('true 1 false 0');
});
