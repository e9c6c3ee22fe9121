// Go ends a process that reads a map during a write, and the console takes none of a booted app's locks.
import { expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';

const cwd = moduleWith('boot-busy-maps', {
  'main.go': `package main
import ("net/http"; "strconv"; "sync")

type Cache struct { mu sync.Mutex; items map[string]any }

func (c *Cache) fill() {
	for i := 0; ; i++ {
		c.mu.Lock()
		if i%50_000 == 0 { c.items = map[string]any{"kept": 7} }
		c.items[strconv.Itoa(i%3000)] = nil
		delete(c.items, strconv.Itoa((i+1000)%3000))
		c.mu.Unlock()
	}
}

type Named struct{ Cache *Cache }

func (*Named) String() string { return "named" }

func main() {
	cache := &Cache{items: map[string]any{"kept": 7}}
	named := &Named{cache}
	go cache.fill()
	http.ListenAndServe("127.0.0.1:0", http.HandlerFunc(func(http.ResponseWriter, *http.Request) { _ = named }))
}`,
});
const run = (flags, ...lines) => instructor(['boot', '.', ...flags, ...lines.flatMap((line) => ['-e', line])], { cwd });

test.each([[[]], [['--read-only']]])(
  'a map that a worker writes can be shown, indexed and ranged over: %j',
  async (flags) => {
    const shown = ['cache', 'named', ':json cache.items', 'len(slices.Collect(maps.Keys(cache.items)))'];
    const { stdout, stderr, exitCode } = await run(
      flags,
      ...Array(10).fill(shown).flat(),
      'sum := 0',
      'for range 200 { sum += cache.items["kept"].(int) }',
      'for key := range cache.items { if key == "kept" { sum++ } }',
      'sum',
    );
    expect(exitCode, stderr).toBe(0);
    expect(stdout).toMatch(/"kept": 7.*\n1401$/s);
  },
);

test("a loop sees its own changes to a map, whether the map is the console's or the app's", async () => {
  const emptying = 'for range m { turns++; clear(m) }';
  const { stdout } = await run(
    [],
    ...['turns := 0', 'm := map[string][]string{"a": nil, "b": nil}', emptying],
    ...['m, _ = url.ParseQuery("a=1&b=2")', emptying, 'turns'],
  );
  expect(stdout).toMatch(/(^|\n)2$/);
});
