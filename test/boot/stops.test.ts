import { expect, onTestFinished, test } from 'vitest';
import { instructor, moduleWith, writeFiles } from '../support/command.ts';
import { keys, Screen } from '../support/screen.ts';

const orders = `package orders

import ("fmt"; "net/http")

type Store struct{ Price int }; type store struct{}

func NewStore() *Store { return &Store{Price: 10} }

func (s *Store) Total(count int) int {
	total := count * s.Price
	total += 1
	return total
}

func (s *Store) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	count := len(r.URL.Path)
	if r.URL.Path == "/marked" {
		//instructor:pry
		count = -count
	}
	fmt.Fprint(w, s.Total(count))
}

func (s *Store) String() string { return fmt.Sprint(s.Total(0)) }`;
const files = {
  'orders/orders.go': orders,
  'main.go': `package main
import ("net/http"; "example.com/m/orders")
func main() {
	store := orders.NewStore()
	count := "wired"
	_ = count
	http.ListenAndServe("127.0.0.1:0", store)
}`,
};
const cwd = moduleWith('boot-stops', files);

/** The results alone, without the listings of source. */
async function script(lines, flags = ['--break', 'orders.go:11']) {
  const { stdout, stderr, exitCode } = await instructor(['boot', ...flags, ...lines.flatMap((line) => ['-e', line])], {
    cwd,
  });
  const results = stdout.split('\n').filter((line) => !/^(=>| {2})/.test(line));
  return { results: results.map((line) => line.replace(/ (at| {1,2}text).*/, '').trim()), stderr, exitCode };
}

test('a stopped request answers after continue, and others are served meanwhile', async () => {
  const { results, stderr } = await script([
    ':request /ab',
    'total',
    'count',
    'store.Price',
    ':request /a',
    'total = 7',
    'continue',
    'count',
  ]);
  expect(results, stderr).toEqual(['Breakpoint 1', '30', '3', '10', '200 OK', '21', '200 OK', '8', '"wired"']);
});

test('a statement stops too, and steps', async () => {
  const { results, stderr } = await script(['x = store.Total(2)', 'next', 'total', 'next', 'x']);
  expect(results, stderr).toEqual(['Breakpoint 1', 'Stopped', '21', '21']);
});

test('a script that ends at a stop runs on, and fails if what was stopped does', async () => {
  expect(await script(['store.Total(1)'])).toMatchObject({ results: ['Breakpoint 1', '11'], exitCode: 0 });
  const failed = await script(['[]int{}[store.Total(1)]']);
  expect(failed).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('out of range') });
});

test('a script passes over marks, and printing a value never stops', async () => {
  expect((await script([':request /marked'], [])).results).toEqual(['200 OK', '-69']);
  expect((await script(['store'])).results.join()).not.toContain('Breakpoint');
});

test('conditions see the wired values, and a command that needs a stop says so', async () => {
  const { results, stderr } = await script([
    ':delete 1',
    ':break Total if count > store.Price',
    'store.Total(1)',
    'store.Total(11)',
    'c',
    ':next',
  ]);
  expect(results).toEqual(['Breakpoint 1 deleted', 'Breakpoint 2 set', '11', 'Breakpoint 2', '111']);
  expect(stderr).toContain('the app is not stopped');
});

test('a mark stops at the prompt, whoever sends the request, and survives a reload', async () => {
  const cwd = moduleWith('boot-stops-prompt', files);
  const screen = Screen.of(['boot'], { cwd });
  onTestFinished(() => screen.close());
  await screen.shows(/m>$/);
  const url = `http://${/127\.0\.0\.1:\d+/.exec(screen.text)}`;
  const stopped = fetch(`${url}/marked`);
  await screen.shows(/Mark 1 at.*m \(stopped\)>$/s);
  expect(await (await fetch(`${url}/marked`)).text()).toBe('-69');
  await screen.type('count = -100', keys.enter, 'continue', keys.enter);
  expect(await (await stopped).text()).toBe('1001');

  await screen.shows(/\nm>$/);
  await screen.type(':request /marked', keys.enter);
  await screen.shows(/\(stopped\)>$/);
  writeFiles(cwd, { 'orders/orders.go': orders.replace('Price: 10', 'Price: 20') });
  await screen.type(':reload', keys.enter);
  await screen.shows(/shut down at a stop.*reloaded.*\nm>$/s);
  await screen.type(':request /marked', keys.enter);
  await screen.shows(/\(stopped\)>$/);
  await screen.type('c', keys.enter);
  await screen.shows('-139');
});

test('at a stop, locals and goroutines are those of the stop', async () => {
  const lines = ['store.Total(2)', 'locals', 'goroutines', 'continue', ':locals'].flatMap((line) => ['-e', line]);
  const { stdout } = await instructor(['boot', '--break', 'orders.go:11', ...lines], { cwd });
  expect(stdout).toMatch(/total = 20\n.*Goroutine \d+.*\n21\n.*in main\.main/s);
  expect(stdout).not.toContain('instructor_host');
});
