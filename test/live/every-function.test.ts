// The evaluator must run real code as the compiler does. So every function of a package is replaced by its own body,
// and the package's own tests are the judge. EVERY_FUNCTION="DIRECTORY PACKAGE…" tries others; use a copy of them.
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { scanPackages } from '../../src/host/scanner.ts';
import { insert } from '../../src/instrument/insertions.ts';
import { packageFields, sourceFiles } from '../../src/toolchain/packages.ts';
import { Toolchain } from '../../src/toolchain/toolchain.ts';
import { instructor } from '../support/command.ts';
import { copyOfStandardLibrary } from '../support/standard-library.ts';

const [directory, ...others] = process.env.EVERY_FUNCTION?.split(' ') ?? [];
const cwd = directory ?? (await copyOfStandardLibrary('std-edited'));
const patterns = directory ? others : ['./text/template/parse', './encoding/csv', './container/heap'];

const outcomes = (output) =>
  Object.fromEntries(
    [...output.matchAll(/^--- (PASS|FAIL|SKIP): (?!TestStopsFirst)(\S+)/gm)].map(([, how, name]) => [name, how]),
  );

/** At the first test, it adds an empty block to the functions that are wanted, and patches. Some tests read their own source, so that is put back. */
async function testWithEdits(pattern, hooked, isWanted) {
  const swaps = hooked.map(({ file, text, functions }) => {
    const blocks = functions.filter(isWanted).map(({ body }) => ({ offset: body, text: '{};' }));
    writeFileSync(`${file}.edited`, insert(Buffer.from(text), blocks));
    writeFileSync(`${file}.original`, text);
    return (version) => `os.Rename(${JSON.stringify(`${file}.${version}`)}, ${JSON.stringify(file)})`;
  });
  const lines = [...swaps.map((swap) => swap('edited')), ':patch', ...swaps.map((swap) => swap('original'))];
  return instructor(['test', '-e', lines.join('\n'), '-short', '-v', '-timeout=0', pattern], { cwd });
}

/** An edit is all or nothing, so this leaves out the declarations that are refused until the rest apply. */
async function testWithAllEdits(pattern, hooked) {
  const isIn = (key, declaration) => `${key}/`.startsWith(`${declaration}/`);
  const refused = new Map();
  const isWanted = ({ key }) => key !== '' && ![...refused.keys()].some((declaration) => isIn(key, declaration));
  for (;;) {
    const { stdout, stderr } = await testWithEdits(pattern, hooked, isWanted);
    const all = hooked.flatMap(({ functions }) => functions.filter(({ key }) => key !== ''));
    if (stderr.includes('note: patched'))
      return { stdout, count: all.length, accepted: all.filter(isWanted).length, reasons: [...refused.values()] };
    const before = refused.size;
    for (const [reason, name, line] of stderr.matchAll(/^(\S+\.go):(\d+):\d+: error: .*/gm)) {
      const keyed = hooked.find(({ file }) => file === join(cwd, name)).functions.filter(({ key }) => key !== '');
      const { key } = keyed.findLast((fn) => fn.line <= Number(line));
      refused.set(keyed.find((fn) => isIn(key, fn.key)).key, reason);
    }
    expect(refused.size, stderr).toBeGreaterThan(before);
  }
}

test.each(patterns)('%s passes its own tests with every function replaced', { timeout: 1_800_000 }, async (pattern) => {
  const go = await Toolchain.find(cwd);
  const [pkg] = await go.list(packageFields, ['--', pattern]);
  const { scanned } = await scanPackages(go, [{ ...pkg, Imports: [] }], [], { hooks: sourceFiles(pkg) });
  const plain = await execa('go', ['test', '-vet=off', '-short', '-v', '-count=1', pattern], { cwd, reject: false });
  expect(Object.values(outcomes(plain.stdout))).toContain('PASS');

  const stop = join(pkg.Dir, '0_test.go');
  writeFileSync(
    stop,
    `package ${pkg.Name}\nimport "testing"\nfunc TestStopsFirst(t *testing.T) {\n//instructor:pry\nt.Log()\n}\n`,
  );
  const { stdout, count, accepted, reasons } = await testWithAllEdits(pattern, scanned[0].hooks).finally(() =>
    rmSync(stop),
  );
  if (directory) console.log([`${pattern}: ${accepted} of ${count} functions`, ...reasons].join('\n'));
  expect(outcomes(stdout), stdout.slice(-5000)).toEqual(outcomes(plain.stdout));
  expect(accepted / count, reasons.join('\n')).toBeGreaterThanOrEqual(0.95);
});
