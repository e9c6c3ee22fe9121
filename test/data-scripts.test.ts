// What a script that fixes data needs: arguments, errors that are kept or counted, and progress.
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { bin, environment, evaluate, instructor, moduleWith } from './support/command.ts';
import { Screen } from './support/screen.ts';

const cwd = moduleWith('data-scripts', {
  'shop/shop.go': `package shop

import ("crypto/rand"; "errors"; "fmt")

var ErrBanned, Random = errors.New("banned"), rand.Reader

type User struct{ ID int }

func FindUser(id int) (*User, error) {
	switch id {
	case 2:
		return nil, ErrBanned
	case 3:
		return nil, nil
	}
	return &User{id}, nil
}

func (u *User) Save() error { return fmt.Errorf("user %d is locked", u.ID) }
`,
  'tool/main.go': 'package main\n\nconst name = "tool"\n\nfunc main() {}\n',
  'args.txt': 'args',
  'name.txt': '#!/usr/bin/env -S instructor -f\nname',
  script: `#!/usr/bin/env -S ${bin} -f\nargs`,
});
const run = (args) => instructor(args, { cwd });

describe('arguments', () => {
  test('the words after -- are args, and stay text', async () => {
    const words = ['--json', 'a "b" \\n', '"}; os.Exit(3); []string{"'];
    expect(JSON.parse((await run(['--json', '-f', 'args.txt', '--', ...words])).stdout)).toEqual(words);
    expect((await run(['-f', 'args.txt'])).stdout).toBe('[]string{}');
  });

  test('a script with a #! line needs no --, and a main package is still one', async () => {
    chmodSync(join(cwd, 'script'), 0o755);
    expect((await execa('./script', ['42', 'shop'], { cwd, env: environment })).stdout).toBe('[]string{"42", "shop"}');
    expect((await run(['-f', 'name.txt', './tool'])).stdout).toBe('"tool"');
  });

  test('-e runs before -f, and its failure stops both', async () => {
    expect((await run(['-e', 'name = 5', '-f', 'name.txt'])).stdout).toBe('5');
    expect(await run(['-e', 'nothing', '-f', 'args.txt'])).toMatchObject({ stdout: '', exitCode: 1 });
  });
});

describe('errors', () => {
  const saveAll = 'for _, id := range []int{1, 4, 5} { fmt.Println(id); find(User, id).Save() }';

  test('find keeps its error if that is named', async () => {
    const code =
      'for id := range 3 { u, err := find(User, id+1); fmt.Println(u, err, errors.Is(err, shop.ErrBanned)) }';
    expect(await evaluate(cwd, code)).toBe('&{1} <nil> false\n<nil> banned true\n<nil> no User has the id 3 false');
  });

  test('those that a block drops are counted', async () => {
    const { stderr, exitCode } = await run(['-e', saveAll]);
    expect({ stderr, exitCode }).toEqual({
      stderr: expect.stringMatching(/user 1 is locked[\s\S]*note: 3 calls failed/),
      exitCode: 0,
    });
  });

  test('--strict stops at the first, but not at one that is dropped on purpose', async () => {
    const { stdout, stderr, exitCode } = await run(['--strict', '-e', '{ _ = find(User, 9).Save() }', '-e', saveAll]);
    expect({ stdout, stderr, exitCode }).toEqual({
      stdout: '1',
      stderr: expect.stringContaining('error: user 1 is locked'),
      exitCode: 1,
    });
  });
});

test("more of the standard library is there, and the app's own imports come first", async () => {
  const code =
    'csv.NewReader(bufio.NewReader(strings.NewReader("a"))).Read()[0]; rand.Intn(1); http.StatusOK; log.Ldate\n:type rand.Int';
  expect(await evaluate(cwd, code)).toMatch(/^"a"\n0\n200\n1\nfunc\(io.Reader, \*big.Int\)/);
});

test('a long loop shows how far it is, and leaves nothing on the screen', async () => {
  const screen = Screen.of([], { cwd });
  await screen.endsWith('m>');
  const loop = 'for range 40 { for range 5 { time.Sleep(12 * time.Millisecond) } }';
  await screen.type(`${loop}\r`);
  await screen.shows(/looping \(\ds\): \d+ of 40, \d+% done$/);
  await screen.endsWith(`m> ${loop}`, 'm>');
  await screen.close();
});
