// What a program means depends on the go line of its go.mod, and on a file's own //go:build line.
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { lines, saving } from '../matrix/app.ts';
import { instructor, moduleWith } from '../support/command.ts';

const loops = (name) => `
func ${name}() (out []int) {
	var pointers []*int
	var closures []func() int
	for _, v := range []int{1, 2} {
		pointers = append(pointers, &v)
	}
	for i := 0; i < 2; i++ {
		closures = append(closures, func() int { return i })
	}
	for n := range pointers {
		out = append(out, *pointers[n], closures[n]())
	}
	return out
}
`;

const files = (goLine) => ({
  'go.mod': `module old\n\ngo ${goLine}\n`,
  'loops.go': `package main\n${loops('Loops')}`,
  'pinned.go': `//go:build go1.21\n\npackage main\n${loops('Pinned')}`,
  'main.go': `package main

import (
	"fmt"
	"time"
)

// From go 1.23 on, a timer's channel has no buffer, and from go 1.21 on panic(nil) has a value.
func Report() (text string) {
	defer func() { text = fmt.Sprint(Loops(), Pinned(), cap(time.NewTimer(time.Hour).C), recover() == nil) }()
	panic(nil)
}

func main() { fmt.Println("report:", Report()) }
`,
  'main_test.go': 'package main\n\nimport "testing"\n\nfunc TestMain(*testing.M) { main() }\n',
});

const reportIn = ({ stdout, stderr }) => /^report: (.*)/m.exec(`${stdout}\n${stderr}`)?.[1] ?? stdout + stderr;

/** `envOf` gives the variables that choose the toolchain. */
export function oldLanguageCases(name, envOf, goLines = ['1.16', '1.21', '1.22']) {
  describe.each(goLines)('under go %s in go.mod', (goLine) => {
    test('every way in gives what go gives', async () => {
      const options = { cwd: moduleWith(`old-language-${name}-${goLine}`, files(goLine)), env: envOf() };
      await execa('go', ['build', '-o', 'plain', '.'], options);
      const wanted = reportIn(await execa('./plain', options));
      expect(wanted).toContain(goLine === '1.22' ? '[1 0 2 1] [2 2 2 2]' : '[2 2 2 2] [2 2 2 2]');

      const show = 'fmt.Println("report:", Report())';
      const sameBody = (file) => saving(file, 'return out', 'return append(out[:0:0], out...)');
      const ways = {
        console: lines(show),
        'live edit': lines(sameBody('loops.go'), sameBody('pinned.go'), ':patch', show),
        boot: ['boot', '--until', 'main.main', ...lines(show)],
        run: ['run', '--break', 'Loops', ...lines('continue')],
        debug: ['debug', ...lines('continue')],
        test: ['test', '--on-failure', '-v', ...lines('continue')],
      };
      const got = {};
      for (const [way, args] of Object.entries(ways)) got[way] = reportIn(await instructor(args, options));
      expect(got).toEqual(Object.fromEntries(Object.keys(ways).map((way) => [way, wanted])));
    });
  });
}
