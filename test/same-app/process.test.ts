// The process that a console starts has the environment, the build and the locks that it would have had.
import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { goSetting } from '../modules/support.ts';
import {
  bin,
  directoryWith,
  environment,
  evaluate,
  instructor,
  moduleWith,
  repository,
  withoutProgress,
} from '../support/command.ts';
import { oldLanguageCases } from './old-language.ts';

// Later compilers never had the fault with line directives that this guards against.
oldLanguageCases('1.22', () => ({ GOTOOLCHAIN: 'go1.22.12' }), ['1.21']);

test('on Go 1.22 too, the patches are swapped in, with no dependency compiled again', async () => {
  const cwd = moduleWith('swap-1.22', { 'a/a.go': 'package a\n\nimport _ "database/sql"\n' });
  const { stdout, stderr } = await instructor(['-e', '1'], { cwd, env: { GOTOOLCHAIN: 'go1.22.12' } });
  expect({ stdout, stderr: withoutProgress(stderr) }).toEqual({ stdout: '1', stderr: '' });
});

test('the app gets the variables that go would give it, whatever their names', async () => {
  const cwd = moduleWith('same-environment', {
    'main.go': `package main

import ("fmt"; "os"; "sort")

func main() {
	all := os.Environ()
	sort.Strings(all)
	for _, entry := range all {
		fmt.Printf("variable %q\\n", entry)
	}
}`,
    'main_test.go': 'package main\n\nimport "testing"\n\nfunc TestMain(*testing.M) { main() }\n',
  });
  const odd = { 'app.port': '1', 'my-var': 'a=b', 'é 1': '\n', IFS: ':', OPTIND: '7', EMPTY: '' };
  const options = { cwd, env: { ...environment, ...odd, PWD: cwd }, input: '', all: true };
  // That one variable lets a child process say that it has passed over a mark.
  const variablesOf = async (file, ...args) =>
    (await execa(file, args, options)).all.match(/^variable "(?!INSTRUCTOR_PASSED_MARK=).*/gm);
  await execa('go', ['build', '-o', 'plain', '.'], options);
  const wanted = await variablesOf('./plain');
  expect(wanted).toContain('variable "app.port=1"');
  expect(await variablesOf(bin, 'run')).toEqual(wanted);
  expect(
    await variablesOf(
      bin,
      '-e',
      'for _, e := range slices.Sorted(slices.Values(os.Environ())) { fmt.Printf("variable %q\\n", e) }',
    ),
  ).toEqual(wanted);
  expect(await variablesOf(bin, 'test', '-v')).toEqual(await variablesOf('go', 'test', '-v', '-count=1'));
});

const dialling = {
  'go.mod': 'module svc\n\ngo 1.22\n',
  'out/out.go': `package out

import "net"

func Dial() error {
	_, err := net.Dial("tcp", "127.0.0.1:1")
	return err
}

func Same[T any](value T) T { return value }
`,
};

test('one Go that is reached by two paths serves both', async () => {
  const link = join(directoryWith('goroot-link'), 'go');
  symlinkSync(goSetting('GOROOT'), link);
  const cwd = moduleWith('two-goroots', dialling);
  for (const env of [{}, { GOROOT: link }]) {
    const { stdout, stderr } = await instructor(['--offline', '-e', 'out.Same(7)', '-e', 'out.Dial()'], { cwd, env });
    expect({ stdout, stderr }).toEqual({ stdout: '7', stderr: expect.stringContaining('from out/out.go:6') });
  }
});

test("with -trimpath, a note has the app's line, though its module's name has no dot", async () => {
  const options = { cwd: moduleWith('trimpath', dialling), env: { GOFLAGS: '-trimpath' } };
  expect((await instructor(['--offline', '-e', 'out.Dial()'], options)).stderr).toContain('out/out.go:6');
});

test("if the system's linker cannot link for plugins, the console opens without them", async () => {
  const options = { cwd: moduleWith('no-linker', dialling), env: { GOFLAGS: '-ldflags=-extldflags=-fuse-ld=nothing' } };
  const { stdout, stderr } = await instructor(
    ['--keep-going', '-e', '1 + 1', '-e', `out.Same([${Date.now() % 1e5}]bool{})[0]`],
    options,
  );
  expect(stdout).toBe('2');
  expect(stderr).toMatch(/note: the system's linker cannot link a program that loads code.*fuse-ld=nothing/s);
  expect(stderr).toMatch(/cannot be loaded into the running app.*:reload builds it in/s);
});

test("an attached console's updates do not overwrite the service's own", async () => {
  const cwd = moduleWith('same-updates', {
    'main.go': `package main

import ("fmt"; "sync"; "time"; "example.com/m/internal/instructor")

type State struct {
	ByKey     map[string]int
	N, Own    int
	List      []bool
}

var mu sync.RWMutex

// Extra is what the service did not add itself.
func (s *State) Extra() []int {
	mu.Lock()
	defer mu.Unlock()
	return []int{s.ByKey["a"] - s.Own, s.ByKey["b"] - s.Own, s.N - s.Own, len(s.List) - s.Own}
}

func main() {
	state := &State{ByKey: map[string]int{}}
	console := instructor.New()
	console.Expose("s", state, instructor.GuardedBy(&mu))
	_, err := console.Listen("socket", instructor.ListenOptions{Writable: true})
	for fmt.Println(err); ; time.Sleep(time.Microsecond) {
		mu.Lock()
		state.ByKey["a"]++
		state.ByKey["b"]++
		state.N, state.Own, state.List = state.N+1, state.Own+1, append(state.List, false)
		mu.Unlock()
	}
}`,
  });
  await instructor(['init', '--yes'], { cwd });
  await execa('go', ['build', '-o', 'service', '.'], { cwd });
  const service = execa('./service', { cwd, reject: false });
  onTestFinished(() => void service.kill());
  await once(service.stdout, 'data');
  const code = `for range 30000 { s.ByKey["a"]++; s.ByKey["b"] = s.ByKey["b"] + 1; s.N += 1; s.List = append(s.List, true) }
    s.Extra()`;
  expect(await evaluate(cwd, code, ['attach', 'socket', '--json'])).toBe('[30000,30000,30000,30000]');
});

test('on Windows, the install and the command say that they need WSL', async () => {
  const preload = join(
    directoryWith('windows', { 'w.cjs': "Object.defineProperty(process, 'platform', { value: 'win32' })" }),
    'w.cjs',
  );
  for (const args of [['scripts/install.mjs'], [bin, 'boot'], [bin, 'attach', 'socket']]) {
    const { stderr, exitCode } = await execa(process.execPath, ['-r', preload, ...args], {
      cwd: repository,
      reject: false,
    });
    expect({ stderr, exitCode }).toEqual({ stderr: expect.stringContaining('instructor needs WSL'), exitCode: 1 });
  }
});
