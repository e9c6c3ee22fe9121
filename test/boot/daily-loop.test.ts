// .instructorrc, --env-file and :reload, in the plain console and under boot.
// biome-ignore-all lint/suspicious/noTemplateCurlyInString: that is the syntax of .env files
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { bin, environment, instructor, moduleWith, writeFiles } from '../support/command.ts';
import { Screen } from '../support/screen.ts';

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
    expect(stderr).toContain('reloaded; kept: at, big, changed, id, p, rows, text; found again: u; lost: f, other, q');
    expect(stdout).toBe('{7 2} 8 1 true 18446744073709551615 2020-01-02 00:00:00 +0000 UTC [map[d:1s n:1.5]] l 5 2');
  });

  test('the prompt says when the source has changed', async () => {
    const cwd = appWith('stale');
    const screen = Screen.of([], { cwd });
    await screen.endsWith('m>');
    writeFiles(cwd, { 'app.go': `${readFileSync(join(cwd, 'app.go'))}\nconst Added = 1\n` });
    await screen.endsWith('note: the source has changed; :reload builds it again', 'm>');
    await screen.enter('1');
    await screen.endsWith('m (stale)>');
    await screen.enter(':reload');
    await screen.endsWith('note: reloaded', 'm>');
    await screen.close();
  });
});
