import { instructor, medians, moduleWith, peer, row, run } from './measure.ts';

const main = `package main

import (
	"fmt"
	"os"
	"sort"
	"strconv"
	"time"
)

var sink int

func count(turns int) {
	for i := 0; i < turns; i++ {
		sink += i // the breakpoint's line
	}
}

func fib(n int) int {
	if n < 2 {
		return n
	}
	return fib(n-1) + fib(n-2)
}

func sortWords(count int) {
	seen := map[string]int{}
	var words []string
	for i := 0; i < count; i++ {
		word := strconv.Itoa(i * 7919 % count)
		seen[word]++
		words = append(words, word)
	}
	sort.Strings(words)
}

type vector struct{ x, y, z float64 }

func (a vector) add(b vector) vector    { return vector{a.x + b.x, a.y + b.y, a.z + b.z} }
func (a vector) scale(k float64) vector { return vector{a.x * k, a.y * k, a.z * k} }
func (a vector) dot(b vector) float64   { return a.x*b.x + a.y*b.y + a.z*b.z }

func inlined(turns int) (sum float64) {
	p, v := vector{}, vector{1, 2, 3}
	for range turns {
		p = p.add(v.scale(0.01))
		sum += p.dot(v)
	}
	return sum
}

func newVector(x float64) *vector { return &vector{x: x} }

func onStack(turns int) (sum float64) {
	for i := range turns {
		sum += newVector(float64(i)).x
	}
	return sum
}

func marked() {
	//instructor:pry
}

func main() {
	if len(os.Args) > 9 {
		marked()
	}
	size, _ := strconv.Atoi(os.Args[2])
	start := time.Now()
	switch os.Args[1] {
	case "count":
		count(size)
	case "fib":
		sink = fib(size)
	case "inlined":
		sink = int(inlined(size))
	case "onStack":
		sink = int(onStack(size))
	case "words":
		sortWords(size)
	}
	fmt.Println("took", time.Since(start).Microseconds())
}
`;

const line = main.split('\n').findIndex((text) => text.includes("breakpoint's line")) + 1;
const took = ({ stdout }) => Number(/took (\d+)/.exec(stdout)[1]) / 1000;

export async function stops() {
  const cwd = moduleWith('stops', { 'main.go': main });
  const delve = peer('dlv', 'github.com/go-delve/delve/cmd/dlv@v1.27.2');
  run('go', ['build', '-o', 'plain'], { cwd });
  run('go', ['build', '-gcflags=-N -l', '-o', 'unoptimised'], { cwd });
  const plain =
    (...args) =>
    () =>
      took(run('./plain', args, { cwd }));
  const under =
    (verb, typed, ...args) =>
    () =>
      took(instructor([verb, '-e', typed, '--', ...args], { cwd }));

  const [ourTurns, delveTurns] = [1_000_000, 2000];
  const times = await medians(7, {
    calls: plain('fib', '35'),
    runCalls: under('run', 'continue', 'fib', '35'),
    debugCalls: under('debug', 'continue', 'fib', '35'),
    inlined: plain('inlined', '20000000'),
    runInlined: under('run', 'continue', 'inlined', '20000000'),
    onStack: plain('onStack', '20000000'),
    runOnStack: under('run', 'continue', 'onStack', '20000000'),
    words: plain('words', '500000'),
    debugWords: under('debug', 'continue', 'words', '500000'),
    condition: under('debug', `break ${line} if i < 0\ncontinue`, 'count', String(ourTurns)),
    delve: () => {
      const input = `break main.go:${line}\ncond 1 i < 0\ncontinue\nexit\n`;
      const env = { ...process.env, XDG_CONFIG_HOME: cwd };
      return took(
        run(delve, ['exec', '--allow-non-terminal-interactive', './unoptimised', '--', 'count', String(delveTurns)], {
          cwd,
          input,
          env,
        }),
      );
    },
  });
  return [
    row('Under `run` with a mark elsewhere, nothing but tiny calls / a plain build', times.runCalls, times.calls),
    row('The same, for calls that Go would inline', times.runInlined, times.inlined),
    row('The same, for a constructor whose result Go would keep on the stack', times.runOnStack, times.onStack),
    row(
      'One check of a false condition / in Delve',
      (times.condition * 1000) / ourTurns,
      (times.delve * 1000) / delveTurns,
      0.01,
      'µs',
    ),
    row('Under `debug`, maps, strings and sorting / a plain build', times.debugWords, times.words),
    row('Under `debug`, nothing but tiny calls / a plain build', times.debugCalls, times.calls, 15),
  ];
}
