import { describe, expect, test } from 'vitest';
import { outsideAnyModule } from './support.ts';

const { run, printed } = outsideAnyModule('one-liners', {
  'note.txt': 'hi there',
  'missing.go': '// reads a file\ns,e := ioutil.ReadFile("absent.txt")\nfmt.Println(string(s))\n',
  'answer.go': 'package main\n\nfunc answer() int {\n\treturn 42\n}\n',
  'tool.go':
    'package tool\n\nfunc main() { panic("no") }\n\nfunc shout(s string) string { return strings.ToUpper(s) }\n',
});

describe('p and t', () => {
  test.each([
    ['p 200*300, math.Log10(100)', ['60000', '2']],
    ['t 1, "a", time.Second; p strconv.Atoi("7"), 8', ['int', 'string', 'time.Duration', '7', '<nil>', '8']],
    ['p(1, 2); p -1; p (1+2)*3; p []int{1}; for i := range 2 { p i }', ['1', '2', '-1', '9', '[1]', '0', '1']],
    ['p := 3; t := []int{4}; p p, t; t p; t[0] = 5; p *t[0]', ['3', '[4]', 'int', '15']],
    ['func p(s string) { fmt.Println("mine", s) }; p("x"); p "y"', ['mine x', 'y']],
    ['type T struct { p int; t time.Duration }; T{p: 1, t: 2}.t', ['2ns']],
  ])('%s', async (code, lines) => expect(await printed(code)).toEqual(lines));

  test('println needs nothing around it', async () => {
    expect(await run('println(200*300, math.Log10(1000))')).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/^60000 (3|\+3\.0+e\+000)$/),
    });
  });
});

describe('the last expression', () => {
  test.each([
    [['-e', 'strings.Split("a b"," ")'], ['[a b]']],
    [
      ['-j', '-e', 'strings.Split("a b"," ")'],
      ['[', '  "a",', '  "b"', ']'],
    ],
    [
      ['-J', 'M{"a": S{1, "<"}}, errors.New("no")'],
      ['{"a":[1,"<"]}', '"no"'],
    ],
    [
      ['-e', 'os.Open("absent.txt")'],
      ['<nil>', 'open absent.txt: no such file or directory'],
    ],
    [
      ['-j', '-e', 'os.Open("absent.txt")'],
      ['null', '{', '  "Op": "open",', '  "Path": "absent.txt",', '  "Err": 2', '}'],
    ],
    [
      ['-G', '-e', 'os.Open("absent.txt")'],
      ['(*os.File)(nil)', '&fs.PathError{Op:"open", Path:"absent.txt", Err:0x2}'],
    ],
    [
      ['-e', 'ioutil.ReadFile("note.txt")'],
      ['[104 105 32 116 104 101 114 101]', '<nil>'],
    ],
    [['-e', 's,_ := ioutil.ReadFile("note.txt")', '-e', 'string(s) // the text'], ['hi there']],
    [['math.MaxUint64'], ['18446744073709551615']],
    [['fmt.Println("once")'], ['once']],
    [['import f "fmt"; f.Fprintf(os.Stdout, "%d\\n", 1)'], ['1']],
    [['p 1; time.Sleep(1)'], ['1']],
    [['c := make(chan int, 1); c <- 1'], []],
    [['double(4)\nfunc double(n int) int { return 2 * n }'], ['8']],
  ])('%j', async (args, lines) => expect(await printed(args)).toEqual(lines));

  test('what JSON cannot hold is an error', async () => {
    expect(await run(['-J', 'make(chan int)'])).toMatchObject({
      exitCode: 1,
      stderr: 'error: json: unsupported type: chan int',
    });
  });
});

describe('shortcuts', () => {
  test.each([
    ['R(`[a-z]+`).MatchString("hello"), S.ToUpper("a"), C.Itoa(1)', ['true', 'A', '1']],
    ['p M.Sin(1.2); M{"one":1,"three":S{1,2,3}}', ['0.9320390859672264', 'map[one:1 three:[1 2 3]]']],
    ['type S struct{ N int }; func R(n int) int { return -n }; M := S{1}; args := 2; M.N, R(args)', ['1', '-2']],
    ['strings, fmt := 1, 2; S.Repeat("a", strings+fmt)', ['aaa']],
    ['import S "sort"; S.IsSorted(S.IntSlice{1, 2})', ['true']],
  ])('%s', async (code, lines) => expect(await printed(code)).toEqual(lines));

  test('the words after -- are args, as they were typed', async () => {
    const words = ['-j', 'a b', '"$(x)', '--'];
    expect(await printed(['-J', 'args', '--', ...words])).toEqual([JSON.stringify(words)]);
    expect(await printed(['-J', '--', ...words], { input: 'args' })).toEqual([JSON.stringify(words)]);
  });

  test('-i links Go files, whatever their package, and sets their main aside', async () => {
    expect(await printed(['-e', 'answer(), shout("a")', '-i', 'answer.go', '-i', 'tool.go'])).toEqual(['42', 'A']);
  });
});

describe('an error in a variable that starts with e', () => {
  test.each([
    [['-e', 's,e := ioutil.ReadFile("absent.txt"); string(s)'], 'snippet:1:3'],
    [['-f', 'missing.go'], 'missing.go:2:3'],
    [['_, err := os.Open("note.txt"); if err != nil { return }; _, err = os.Open("absent.txt"); 1'], 'snippet:1:61'],
    [['err := func() error { _, e := os.Open("absent.txt"); return e }(); 1'], 'snippet:1:1'],
    [['_, e := os.Open("absent.txt"); _, e = os.Open("note.txt"); e'], 'snippet:1:4'],
  ])('ends the run: %j', async (args, position) => {
    const stderr = `${position}: error: open absent.txt: no such file or directory`;
    expect(await run(args)).toMatchObject({ exitCode: 1, stdout: '', stderr });
  });

  test.each([
    ['n, e := strconv.Atoi("7"); n', '7'],
    ['n, err := strconv.Atoi("x"); if err != nil { n = -1 }; n', '-1'],
    ['var e error; if true { _, e = strconv.Atoi("x") } else { _, e = 0, nil }; e != nil', 'true'],
    ['k, elem := 1, any(io.EOF); v, exists := map[int]int{1: 2}[k]; _, empty := 0, (*fs.PathError)(nil); v', '2'],
    ['func main() { _, err := strconv.Atoi("x"); fmt.Println("plain Go") }', 'plain Go'],
  ])('does not in %s', async (code, line) => expect(await printed(code)).toEqual([line]));
});
