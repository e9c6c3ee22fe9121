// The evaluator stops where compiled code does.
import { afterAll, afterEach, describe, expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { Files, Piped } from './support.ts';

withoutPlugins();

const source = `package main

import (
	"fmt"
	"net/http"
)

type Cart struct{ prices []int }

func (c *Cart) Total(rate int) (sum int) {
	for _, price := range c.prices {
		sum += withTax(price, rate)
	}
	return sum
}

func withTax(price, rate int) int {
	extra := price * rate / 100
	return first([]int{price}) + extra
}

func first[T any](all []T) T { return all[0] }

func work(jobs chan int) {
	for job := range jobs {
		_ = job }
}

func main() {
	cart := &Cart{[]int{10, 30}}
	go work(make(chan int))
	http.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		total := cart.Total(len(r.URL.Path) * 10)
		fmt.Fprint(w, total)
	})
	http.ListenAndServe("127.0.0.1:0", nil)
}
`;

/** Leaves out the source around each stop. */
const headings = (text) => text.split('\n').filter((line) => !/^(=>)? +(\d+( |$)|\^)/.test(line));

describe('under boot, with no mark and no --break', () => {
  const cwd = moduleWith('live-stops', { 'main.go': source });
  const [files, piped] = [new Files(cwd), new Piped(cwd, ['boot', '--keep-going'])];
  const run = async (...lines) => headings(await piped.run(...lines));
  afterEach(async () => {
    files.restore();
    await piped.run(':delete all', ':patch');
  });
  afterAll(() => piped.close());

  test('a breakpoint has its condition and locals, and a step goes into any function', async () => {
    await piped.run(':break main.go:12 if price == 30');
    expect(await run(':request /', 'locals', 'step', 'price = 100', 'bt')).toEqual([
      'Breakpoint 1 at main.go:12:3 in main.(*Cart).Total (assignment)',
      'c = &main.Cart{prices: []int{10, 30}}',
      'rate = 10',
      'sum = 11',
      'price = 30',
      'Stopped at main.go:17:1 in main.withTax (call)',
      '=> #0 main.withTax at main.go:17:1',
      '   #1 main.(*Cart).Total at main.go:12:3',
      '      at main.main.func1 (main.go:33)',
      ...Array(4).fill(expect.stringContaining('at http.')),
    ]);
    expect(await run('next', 'next', 'step', 'finish', 'continue')).toEqual([
      'Stopped at main.go:18:2 in main.withTax (assignment)',
      'Stopped at main.go:19:2 in main.withTax (statement)',
      'note: the step passes over main.first, since it is generic',
      'Stopped at main.go:14:2 in main.(*Cart).Total (statement)',
      'main.(*Cart).Total returned 121',
      'Stopped at main.go:14:2 in main.(*Cart).Total (return)',
      expect.stringContaining('200 OK'),
      '121',
    ]);
  });

  test('a handler that was made at start-up stops, and its breakpoint follows an edit and a reload', async () => {
    await piped.run(':break main.go:34');
    files.replace('main.go', '\t\tfmt.Fprint', '\t\ttotal++\n\t\tfmt.Fprint');
    for (const command of [':patch', ':reload']) {
      await piped.run(command);
      expect(await run(':request /', 'total', 'continue')).toEqual([
        'Breakpoint 2 at main.go:35:3 in main.main.func1 (statement)',
        '45',
        expect.stringContaining('200 OK'),
        '45',
      ]);
    }
    files.restore();
    await piped.run(':reload');
  });

  test('a handler still stops when the function around it has been edited', async () => {
    files.replace(
      'main.go',
      'cart := ',
      'http.HandleFunc("/new", func(http.ResponseWriter, *http.Request) {})\ncart := ',
    );
    await piped.run(':patch', ':break main.go:35');
    expect((await run(':request /', 'continue'))[0]).toBe(
      'Breakpoint 3 at main.go:35:3 in main.main.func2 (statement)',
    );
  });

  test('a breakpoint goes by the code that runs, while the source has an error', async () => {
    files.replace('main.go', 'extra :=', '\n\nextra =');
    await piped.run(':patch', ':tbreak withTax');
    expect((await run(':request /', 'continue'))[0]).toBe('Breakpoint 4 at main.go:17:1 in main.withTax (call)');
  });

  test('a breakpoint stays between its neighbours when its own line is edited', async () => {
    await piped.run(':break main.go:19');
    files.replace('main.go', '\textra :=', '\tk := 1\n\t_ = k\n\textra :=');
    files.replace('main.go', ') + extra', ') - extra');
    expect(await piped.run(':patch')).toMatch(/the line of breakpoint \d has changed, and it is now at main.go:21:2/);
  });

  test('a step that returns to compiled code says that it has ended', async () => {
    expect(await run(':tbreak main.go:14', ':request /', 'up', 'next')).toEqual(
      expect.arrayContaining([
        'error: there is no frame 1',
        'The step has left the last call that can stop, so the app runs on.',
      ]),
    );
  });

  test('a breakpoint that cannot stop is refused, or says which calls it misses', async () => {
    expect(await piped.run(':break first', ':breakpoints')).toMatch(
      /cannot stop in main.first, since it is generic.*--break main.first.*There are no breakpoints/s,
    );
    expect(await piped.run(':break main.go:26')).toContain(
      'a call of main.work is running now, and only later calls can stop',
    );
    expect(await piped.run(':break main')).toMatch(/^note: main.main ran at start-up.*--until main.main/s);
    await piped.run(':break withTax');
    files.change('main.go', (text) => text.replaceAll('withTax', 'taxed'));
    expect(await piped.run(':patch')).toMatch(/breakpoint \d+ is deleted: main.go:17:1 in main.withTax is gone/);
  });
});

const everyStatement = `package main

import "fmt"

func run(n int) (result string) { EDIT
	var (
		a = 1
		b = 2
	)
	const unit = "kg"
	defer func() { result += unit }()
outer:
	for i := 0; i < 3; i++ {
		for range 2 {
			if i == 0 {
				continue outer
			} else if x := i * 2; x == 2 {
				break
			} else {
				a++
			}
		}
	}
	for {
		if b--; b == 0 {
			break
		}
	}
	switch c := n + 1; c {
	case 2:
		fallthrough
	case 3:
		b = 7
		fallthrough
	default:
	}
	switch v := any(n).(type) {
	case int:
		a += v
	}
	done := make(chan int, 1)
	done <- 1
	select {
	case got := <-done:
		a += got
	}
again:
	{
		twice := func(k int) int {
			return k * a
		}
		b = twice(b)
	}
	if b < 50 {
		goto again
	}
	return fmt.Sprint(a, b)
}

func main() {
	fmt.Println(run(1))
}
`;

test('edited code passes the same sites as compiled code, with the same locals', async () => {
  const events = async (script) => {
    const [compiled, edited] = ['', '_ = 0;'].map((text) => everyStatement.replace('EDIT', text));
    const cwd = moduleWith('live-sites', { 'main.go': script ? compiled : edited, 'edited.txt': edited });
    const lines = [...(script ?? []), 'step', 'step', ...Array(90).fill('step event\nlocals')];
    const { stdout } = await instructor(['debug', '-e', lines.join('\n')], { cwd });
    return headings(stdout).map((line) => line.replace(/0x\w+|^(twice =).*/, '$1'));
  };
  const compiled = await events();
  // A literal of the evaluator's has only the outer variables that it uses.
  const outsideLiterals = (lines) => lines.join('\n').replace(/(in main.run.func.*)(\n\w+ = .*)*/g, '$1');
  expect(outsideLiterals(await events(['os.Rename("edited.txt", "main.go")', ':patch']))).toBe(
    outsideLiterals(compiled),
  );
  expect(compiled.join('\n')).toMatch(/main.run returned "5 175kg"/);
});

test('under run, a mark that an edit adds stops, and so does a breakpoint in any function', async () => {
  const main = (mark) =>
    `package main\nfunc a() {\n${mark}\nprintln("a")\n}\nfunc b() { println("b") }\nfunc main() {\n//instructor:pry\na()\nb()\n}\n`;
  const cwd = moduleWith('live-marks', { 'main.go': main(''), 'new.txt': main('//instructor:pry') });
  const script = 'os.Rename("new.txt", "main.go")\n:patch\nbreak b\ncontinue\ncontinue\ncontinue';
  expect(headings((await instructor(['run', '-e', script], { cwd })).stdout)).toEqual([
    'Mark 1 at main.go:9:1 in main.main (statement)',
    'Breakpoint 3 set at main.go:6:1 in main.b (call)',
    'Mark 2 at main.go:4:1 in main.a (statement)',
    'Breakpoint 3 at main.go:6:1 in main.b (call)',
  ]);
});
