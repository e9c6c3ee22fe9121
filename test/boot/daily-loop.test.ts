// .instructorrc, --env-file and :reload, in the plain console and under boot.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is the syntax of .env files
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { bin, environment, instructor, moduleWith, writeFiles } from '../support/command.ts';
import { withoutPlugins } from '../support/plugins.ts';
import { Screen } from '../support/screen.ts';

withoutPlugins();

const library = (version, fields = '') => `package app

type User struct{ ID, Version int }
type Point struct { X int; label *string; ${fields} }
type Repo struct{ Calls int }

func NewRepo() *Repo                  { return &Repo{} }
func (r *Repo) GetUser(id int) *User { r.Calls++; return &User{id, ${version}} }
`;
const main = `package main

import ("net/http"; app "example.com/m")

func main() { app.NewRepo(); http.ListenAndServe(":0", nil) }
`;
const appWith = (name, files = {}) =>
  moduleWith(name, { 'app.go': library(1, 'Y int'), 'server/main.go': main, ...files });
const run = (cwd, args, lines) => instructor([...args, ...lines.flatMap((line) => ['-e', line])], { cwd });
const edit = (source) => `os.WriteFile("app.go", []byte(${JSON.stringify(source)}), 0o644)`;

describe('.instructorrc', () => {
  test('runs silently from anywhere in the module, and gives find its receiver', async () => {
    const cwd = join(appWith('rc', { '.instructorrc': '\ufeffrepo = app.NewRepo()\r\nrepo\r\n:vars' }), 'server');
    expect(await run(cwd, [], ['find(User, 3).ID'])).toMatchObject({ stdout: '3', exitCode: 0 });
    const { stderr } = await run(cwd, ['--no-rc'], ['find(User, 3)']);
    expect(stderr).toContain('app.NewRepo().GetUser would do, on a new value');
  });

  test('an error in it stops a script', async () => {
    const { stdout, stderr, exitCode } = await run(appWith('rc-error', { '.instructorrc': '\nnope()' }), [], ['1']);
    expect(stderr).toMatch(/\.instructorrc:2:1: error: undefined: nope[\s\S]*--no-rc/);
    expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 1 });
  });
});

describe('--env-file', () => {
  const files = {
    '.env': Buffer.from('\ufeffexport A="x y" # note\r\nB=${A}z\r\nHOME=elsewhere', 'utf16le'),
    plain: 'A=1\nB=${A}z',
  };
  const getenv = ['os.Getenv("B")', 'os.Getenv("HOME") == "elsewhere"'];

  test.each([[[]], [['boot']]])('is read as people save it, and the environment wins: %s', async (verb) => {
    const cwd = appWith(`env-${verb}`, files);
    const args = [...verb, '--env-file', '.env', ...getenv.flatMap((line) => ['-e', line])];
    expect((await execa(bin, args, { cwd, env: environment })).stdout).toBe('"x yz"\nfalse');
    expect((await run(cwd, [...verb, '--env-file', 'plain'], getenv)).stdout).toBe('"1z"\nfalse');
  });

  test('one that is too large is refused', async () => {
    const cwd = appWith('env-large', { large: `A=${'x'.repeat(1 << 20)}` });
    expect((await run(cwd, ['--env-file', 'large'], ['1'])).stderr).toMatch(/large: this is over the limit of 1 MiB/);
  });

  test('a missing file is named', async () => {
    const { stderr, exitCode } = await execa(bin, ['--env-file', 'nope', '-e', '1'], {
      reject: false,
      env: environment,
    });
    expect({ stderr, exitCode }).toEqual({ stderr: 'error: cannot read nope: no such file or directory', exitCode: 2 });
  });
});

describe(':reload', () => {
  test.each([
    ['plain', [], { '.instructorrc': 'repo = app.NewRepo()\nlimit = 1\nchanged = 1' }],
    ['boot', ['boot'], { '.instructorrc': 'limit = 1\nchanged = 1' }],
  ])('keeps data, finds again and repeats nothing else: %s', async (name, args, files) => {
    const cwd = appWith(`reload-${name}`, files);
    const { stdout, stderr } = await run(cwd, args, [
      'id = 7; u = find(User, id); id = 8; other = repo.GetUser(1); f = func() {}; changed = 2',
      'text = "\\xff"; big = uint64(1<<64 - 1); at = time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC)',
      'rows = []map[string]any{{"n": 1.5, "d": time.Second}}; p = Point{X: 1, label: "l"}; q = Point{Y: 2}',
      edit(library(2)),
      `os.WriteFile(".instructorrc", []byte(${JSON.stringify(files['.instructorrc'].replace('limit = 1', 'limit = 5'))}), 0o644)`,
      ':reload',
      'fmt.Println(*u, id, repo.Calls, text == "\\xff", big, at, rows, *p.label, limit, changed)',
    ]);
    expect(stderr).toContain('reloaded; kept: at, big, changed, f, id, other, p, rows, text; found again: u; lost: q');
    expect(stdout).toBe('{7 2} 8 1 true 18446744073709551615 2020-01-02 00:00:00 +0000 UTC [map[d:1s n:1.5]] l 5 2');
  });

  test("keeps pointers, and the console's own declarations", async () => {
    const { stdout, stderr } = await run(
      appWith('reload-declarations'),
      [],
      [
        'import text "strings"; const ( a = iota + 1; b ); type Node struct { N int; Next *Node }',
        'n = &Node{N: b}; n.Next = n; same = n; u = &User{ID: 4}; locked = &struct{ mu sync.Mutex }{}',
        'func twice(s string) string { return text.Repeat(s, n.N) }',
        'made = func() func() { return func() {} }(); swapped = func() {}; { swapped = made }; uses = func() { made() }',
        ':finder User func(id int) (*User, error) { return &User{ID: id * b}, nil }',
        'found = find(User, 5)',
        edit(library(2)),
        ':reload',
        'same.N = 3; fmt.Println(twice("x"), n.Next == n, u.ID, found.ID, find(User, 1).ID, a)',
      ],
    );
    expect(stderr).toMatch(/found again: found; lost: locked, made, swapped, uses\n.*in n, same, u now lead to copies/);
    expect(stdout).toBe('xxx true 4 10 2 1');
  });

  test('keeps rows, and maps that are shared', async () => {
    const { stdout } = await run(
      appWith('reload-rows', { 'a.csv': 'id\n7' }),
      [],
      [
        'rows = readCSV("a.csv"); m = map[string]int{"a": 1}; same = m',
        ':reload -f',
        'same["a"] = 2; fmt.Println(m, rows[0].Get("id"))',
      ],
    );
    expect(stdout).toBe('map[a:2] 7');
  });

  test('restarts with -f, and keeps the variables through a start that dies', async () => {
    const reads = main
      .replace('"net/http";', '"net/http"; "os";')
      .replace(
        'app.NewRepo();',
        'app.NewRepo(); config, err := os.ReadFile("config"); if err != nil { os.Exit(1) }; _ = config;',
      );
    const cwd = appWith('reload-dies', { 'server/main.go': reads, config: 'one' });
    const child = instructor(['boot', '--keep-going'], { cwd, stdin: 'pipe', all: true });
    let seen = '';
    child.all.on('data', (data) => {
      seen += data;
    });
    const send = (line, awaited) => {
      child.stdin.write(`${line}\n`);
      return expect.poll(() => seen, { timeout: 200_000 }).toContain(awaited);
    };
    await send('n := 5; os.Remove("config")\n:reload', ':reload -f restarts');
    await send(':reload -f', 'before it served');
    writeFiles(cwd, { config: 'two' });
    await send(':reload\nfmt.Sprint(n, string(config))', '"5two"');
    child.stdin.end();
    expect((await child).stderr).toMatch(/before it served\n( .*\n)*note: reloaded; kept: n$/);
  });

  test('the prompt says when the source has changed', async () => {
    const cwd = appWith('stale');
    const screen = Screen.of([], { cwd });
    await screen.endsWith('m>');
    writeFiles(cwd, { 'app.go': `${readFileSync(join(cwd, 'app.go'))}\ntype Added int\n` });
    await screen.shows('Added is a new type');
    await screen.enter('1');
    await screen.endsWith('1', 'm (stale)>');
    await screen.enter(':reload');
    await screen.endsWith('note: reloaded', 'm>');
    await screen.close();
  });
});
