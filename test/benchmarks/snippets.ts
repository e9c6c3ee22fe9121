import { randomUUID } from 'node:crypto';
import { instructor, medians, moduleWith, row, run } from './measure.ts';

const expressionFor = (word) => `strings.Repeat("${word}", 2)`;
const programFor = (word) =>
  `package main\n\nimport (\n\t"fmt"\n\t"strings"\n)\n\nfunc main() { fmt.Println(${expressionFor(word)}) }\n`;

export async function snippets() {
  const cwd = moduleWith('snippets', {});
  let word = '';
  const printing = () => ({ cwd, prints: new RegExp(`^${word}${word}\n$`) });
  const snippet = () => instructor(['go', expressionFor(word)], printing()).ms;
  const times = await medians(21, {
    goRun: () => {
      word = randomUUID();
      // In testdata it is no part of the module, so writing it is not an edit for a snippet to notice.
      moduleWith('snippets', { 'testdata/main.go': programFor(word) });
      return run('go', ['run', 'testdata/main.go'], printing()).ms;
    },
    fresh: snippet,
    node: () => run(process.execPath, ['-e', '0']).ms,
    repeated: snippet,
  });
  return [
    row("A new snippet / `go run` plus Node's bare start", times.fresh, times.goRun + times.node, 1),
    row('A repeated snippet / `go run`', times.repeated, times.goRun, 0.6),
  ];
}
