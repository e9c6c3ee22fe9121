import { expect, test } from 'vitest';
import { inGoLinkerForm } from '../../../src/toolchain/linker-output.ts';

// test/modules/left-out.test.ts has the real GNU ld, gold and lld. Apple's linker cannot run here.
test("Apple's undefined symbols are given with each function that refers to them", () => {
  const output = `# example.com/m
/go/pkg/tool/darwin_arm64/link: running clang failed: exit status 1
Undefined symbols for architecture arm64:
  "_runtime.gone", referenced from:
      _example.com/m/a.init.0 in go.o
      _example.com/m/b.(*T).Run.abi0 in go.o
     (maybe you meant: _runtime.gone2)
  "_example.com/m/c.Sum.abi0", referenced from:
      _example.com/m/c.Sum in go.o
ld: symbol(s) not found for architecture arm64
clang: error: linker command failed with exit code 1 (use -v to see invocation)`;
  expect(inGoLinkerForm(output).split('\n')).toEqual([
    'example.com/m/a.init.0: relocation target runtime.gone not defined',
    'example.com/m/b.(*T).Run: relocation target runtime.gone not defined',
    'example.com/m/c.Sum: relocation target example.com/m/c.Sum not defined',
  ]);
});

test('any other output is left as it is', () => {
  const output = '# example.com/m\n./a.go:3:1: undefined: x';
  expect(inGoLinkerForm(output)).toBe(output);
});
