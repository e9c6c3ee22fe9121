// Shortcuts and inferred imports. The package index comes from `go list std`; nothing is compiled.
import { expect, test } from 'vitest';
import { CompilerFeedback } from '../../../src/snippet/compiler-feedback.ts';
import { loadModuleInfo } from '../../../src/snippet/load-module-info.ts';
import { PackageIndex } from '../../../src/snippet/package-index.ts';
import { translate } from '../../../src/snippet/translate.ts';
import { directoryWith } from '../../support/command.ts';
import { layoutOf } from './support.ts';

const project = { directory: directoryWith('unit-translate') };
const index = await PackageIndex.open(await loadModuleInfo({ project }));

async function translated(code, { format = 'plain', errors = [] } = {}) {
  const layout = layoutOf(code);
  const feedback = new CompilerFeedback();
  feedback.record(errors.map((message) => ({ code: layout.syntax, offset: 0, message })));
  const [file] = await translate([layout], { format }, index, feedback);
  const text = file.text(false);
  const main = /^func main\(\) \{\n(.*?)\n\}$/ms.exec(text)?.[1].replaceAll('\n', ' ').trim();
  return { text, main, imports: [...file.imports.paths.keys()].sort() };
}

test.each([
  ['p 1, 2', 'instructorPrint(1); instructorPrint(2);'],
  ['t(1)', 'instructorPrintType(1);'],
  ['f(); g()', 'f(); instructorPrint(g());'],
  ['fmt.Println(1)', 'fmt.Println(1);'],
  ['close(c)', 'close(c);'],
  ['S.ToUpper(C.Itoa(1))', 'instructorPrint(strings.ToUpper(strconv.Itoa(1)));'],
  ['strings := 1; S.Title', 'strings := 1; _ = strings;; instructorPrint(strings_2.Title);'],
  ['_, e := f()', '_, e := f(); instructorCheck(&e, "snippet:1:4"); _ = e;;'],
])('%s becomes %s', async (code, main) => expect((await translated(code)).main).toBe(main));

test('only the shortcuts that are used are declared', async () => {
  const { text } = await translated('_ = M{"a": args}');
  expect(text.match(/^(type|var|func) \w+/gm)).toEqual(['func main', 'type M', 'var args']);
});

test('the format chooses the print helper', async () => {
  expect((await translated('1', { format: 'go' })).text).toContain('%#v');
  expect((await translated('1', { format: 'json' })).imports).toContain('encoding/json');
});

test.each([
  ['f()', 'f() (no value) used as value', 'f();'],
  [
    '1<<63',
    'cannot use 1 << 63 (untyped int constant 9223372036854775808) as int value in argument to instructorPrint',
    'instructorPrint(uint64(1<<63));',
  ],
])('a compiler error changes the translation of %s', async (code, error, main) => {
  expect((await translated(code, { errors: [error] })).main).toBe(main);
});

test.each([
  ['_, _, _ = rand.Int, template.New, pprof.Handler', ['math/rand', 'net/http/pprof', 'text/template']],
  ['_ = template.New; var _ template.HTML; _ = pprof.Lookup', ['html/template', 'runtime/pprof']],
  ['math := struct{ Pi int }{}; _, _ = math.Pi, "os.Exit(1)" /* time.Now() */', []],
  ['_, _ = rand.Intn, rand.Reader', ['crypto/rand', 'math/rand']],
])('%s imports %j', async (code, paths) =>
  expect((await translated(`func main() { ${code} }`)).imports).toEqual(paths),
);

test('an unused import becomes blank', async () => {
  expect((await translated('import ("os"; j "encoding/json")')).text).toContain('import (_ "os"; _ "encoding/json")');
});
