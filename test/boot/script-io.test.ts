// A script as a normal program: its input, its output and its exit status, with and without boot.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { instructor, moduleWith } from '../support/command.ts';

const cwd = moduleWith('script-io', {
  'app.go': 'package app\n\nimport ("fmt"; "os")\n\nfunc Log() { fmt.Println("log") }\nfunc Quit() { os.Exit(0) }\n',
  'server/main.go': `package main

import ("io"; "net/http"; "os"; _ "example.com/m")

func main() { io.ReadAll(os.Stdin); http.ListenAndServe(":0", nil) }
`,
  'ids.csv': 'ID ;name\n7;a\n8;b\n',
});
const fileText = (name) => readFileSync(join(cwd, name), 'utf8');

describe.each([[[]], [['boot']]])('%j', (verb) => {
  const run = (lines, { args = [], ...options } = {}) =>
    instructor([...verb, ...args, ...lines.flatMap((line) => ['-e', line])], { cwd, ...options });

  test('reads what is piped, which start-up does not get', async () => {
    expect((await run(['string(io.ReadAll(os.Stdin))'], { input: '7\n2\n' })).stdout).toBe('"7\\n2\\n"');
    expect((await run(['readCSV("-")[0].Get("id")'], { input: 'id\n7\n' })).stdout).toBe('"7"');
    const stated = await run(['readCSV("-", "sep=:", "header=2")[0].Get("user id")'], {
      input: 'a:b\n"User\u00a0\u200b\nID":name\n7:Ada\n',
    });
    expect(stated.stdout).toBe('"7"');
    const piped = await run([], { input: 'io.ReadAll(os.Stdin)' });
    expect(piped.stderr).toContain('os.Stdin is empty here');
  });

  test('writes to os.Stdout in order with what it prints', async () => {
    const loop = 'for i := range 300 { fmt.Fprint(os.Stdout, i, " "); fmt.Println(i) }';
    const { stdout } = await run([loop, '_ = os.Stdout.Write(make([]byte, 1 << 20)); 5', 'app.Log()']);
    const lines = Array.from({ length: 300 }, (_, i) => `${i} ${i}\n`).join('');
    expect(stdout === `${lines}${'\0'.repeat(1 << 20)}5${verb.length > 0 ? '' : '\nlog'}`).toBe(true);
  });

  test.each([
    ['os.Exit(0)', 0],
    ['{ defer func() { recover() }(); os.Exit(3) }', 3],
    ['{ go os.Exit(4); select {} }', 4],
  ])('%s ends it, after its deferred calls', async (exit, exitCode) => {
    const result = await run(['defer fmt.Println("deferred")', exit, '"after"'], { args: ['--keep-going'] });
    expect(result).toMatchObject({ stdout: 'deferred', stderr: '', exitCode });
  });

  test("the app's own exit is a failure", async () => {
    expect(await run(['app.Quit()'])).toMatchObject({ stderr: expect.stringContaining('status 0'), exitCode: 1 });
  });

  test("readCSV's rows have only their own columns, and its name hides nothing", async () => {
    const { stdout, stderr } = await run(
      [
        'for _, row := range readCSV("ids.csv") { fmt.Println(strings.Repeat(row.Get("id"), 2)) }',
        'for _, row := range readCSV("ids.csv") { fmt.Println(row.Get("email")) }',
        'rows, err := readCSV("none.csv"); fmt.Println(len(rows), err)',
        'readCSV = 1; readCSV',
      ],
      { args: ['--keep-going'] },
    );
    expect(stdout).toBe('77\n88\n0 cannot read none.csv: no such file or directory\n1');
    expect(stderr).toMatch(/no column email; the columns are ID, name[\s\S]*at row 1 of 2 \(ids.csv:2\)/);
  });
});

describe(':save', () => {
  const save = (...lines) =>
    instructor(
      lines.flatMap((line) => ['-e', line]),
      { cwd },
    );

  test('--excel keeps accents, dates and long ids, and readCSV reads them back', async () => {
    const row = '{"Café", time.Date(2024, 3, 4, 5, 6, 7, 8, time.UTC), 1 << 60, "007", -1.5, "=1+1"}';
    const { stdout } = await save(
      `:save -f --excel x.csv []struct{Name string; At time.Time; ID int; Zip string; N float64; F string}{${row}}`,
      'readCSV("x.csv")[0].Get("zip")',
    );
    expect(fileText('x.csv')).toBe(
      '\ufeffName,At,ID,Zip,N,F\r\nCafé,2024-03-04 05:06:07,"=""1152921504606846976""","=""007""",-1.5,"=""=1+1"""\r\n',
    );
    expect(stdout).toBe('"007"');
  });

  test('a long value is whole, with the columns that only its last rows have', async () => {
    const { stderr } = await save(
      'rows := make([]map[string]any, 30_001); for i := range rows { rows[i] = map[string]any{"a": i, "l": []int{i, 2}} }',
      'rows[30_000]["z"] = true',
      ':save -f long.csv rows',
      ':save -f long.json rows',
    );
    const lines = fileText('long.csv').split('\r\n');
    expect([lines[0], lines.length], stderr).toEqual(['a,l,z', 30_003]);
    expect(stderr).toContain('Saved 30,001 rows to long.csv.');
    expect(lines.slice(1, -2).every((line, i) => line === `${i},"[]int{${i}, 2}",`)).toBe(true);
    const expected = Array.from({ length: 30_001 }, (_, a) => ({ a, l: [a, 2], ...(a === 30_000 && { z: true }) }));
    expect(fileText('long.json') === `${JSON.stringify(expected, null, 2)}\n`).toBe(true);
  });

  test('a failure leaves the old file as it was', async () => {
    await save(':save -f old.csv []int{1}', ':save -f old.csv []int{2} Nope');
    expect(fileText('old.csv')).toBe('value\r\n1\r\n');
    expect(readdirSync(cwd).filter((name) => name.endsWith('.part'))).toEqual([]);
  });
});
