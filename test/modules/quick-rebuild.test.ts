// After an edit inside function bodies, every kind of program is built again without listing its packages.
import { expect, test } from 'vitest';
import { instructor, moduleWith, writeFiles } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { watchedGo } from './support.ts';

withoutPlugins();

const core = (body) => ({
  'core/core.go': `package core

import "os"

var _ = os.Args

type Store struct{ Name string }

func Same[T any](value T) T { return value }

func Run() (n int) {
\t${body}
}
`,
});

const files = {
  ...core('return 1'),
  'core/core_test.go': `package core_test

import (
\t"testing"

\t"example.com/m/core"
)

func TestRun(t *testing.T) { println("ran", core.Run()) }
`,
  'main.go': `package main

import (
\t"time"

\t"example.com/m/core"
)

func main() {
\tn := core.Run()
\tprintln("ran", n)
\tfor {
\t\ttime.Sleep(time.Hour)
\t}
}
`,
};

/** Returns a function that saves a body for core.Run and starts the program. `listed` says whether Go listed the modules. */
function editing(name, args) {
  const cwd = moduleWith(`quick-${name}`, files);
  const go = watchedGo(
    `go-for-quick-${name}`,
    '[ "$1" = list ] && case " $* " in *" -m "*) echo modules >> "$0.log";; esac',
  );
  return async (body, ...more) => {
    writeFiles(cwd, core(body));
    const { stdout, stderr } = await instructor([...args, ...more], { cwd, env: go.env });
    return { printed: `${stdout}\n${stderr}`, listed: go.calls().includes('modules') };
  };
}

const quickly = (text) => ({ printed: expect.stringMatching(text), listed: false });

test('under boot, a function that now builds a value and waits gives the console that value', async () => {
  const start = editing('boot', ['boot']);
  expect((await start('return 1', '-e', 'n')).printed).toMatch(/^1$/m);
  const waits = 'store := &Store{Name: Same("new")}; <-make(chan int); return len(store.Name)';
  expect(await start(waits, '-e', 'core.Same(store.Name)')).toEqual(quickly(/^"new"$/m));
  expect(await start('return nope', '-e', 'n')).toEqual(quickly(/core.go:12:9: error: undefined: nope/));
});

test('under run, a stop follows its mark', async () => {
  const start = editing('run', ['run', '-e', 'n', '-e', 'quit']);
  expect((await start('n = 1\n\t//instructor:pry\n\treturn n')).printed).toMatch(/^1$/m);
  expect(await start('n = 1\n\tn++\n\t//instructor:pry\n\treturn n')).toEqual(quickly(/core.go:15:2.*^2$/ms));
});

test('under test, a first mark is noticed, though it needs more of the host', async () => {
  const start = editing('test', ['test', './core', '-v', '-e', ':trace core.Run', '-e', 'n = 5']);
  expect((await start('return 1')).printed).toContain('ran 1');
  expect(await start('return 2')).toEqual(quickly('ran 2'));
  const { printed } = await start('//instructor:pry\n\treturn n');
  expect(printed).toContain('ran 5');
  expect(printed).not.toContain('has no hooks');
});

test('--offline covers a body that now starts a process without os/exec', async () => {
  const start = editing('offline', ['--offline', '-e', 'core.Run()']);
  expect((await start('return 1')).printed).toMatch(/^1$/m);
  const starts =
    'if _, err := os.StartProcess("/bin/sh", []string{"sh", "-c", ":"}, &os.ProcAttr{}); err != nil { return -1 }; return 1';
  expect((await start(starts)).printed).toMatch(/^-1$/m);
});
