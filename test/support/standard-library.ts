import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { moduleWith } from './command.ts';

export const packages =
  'container/heap encoding/csv encoding/xml go/constant go/parser go/scanner regexp regexp/syntax text/tabwriter text/template text/template/parse'.split(
    ' ',
  );
const helpers = [
  'internal/fmtsort',
  'go/internal/scannerhooks',
  'go/printer' /* whose source go/parser's tests read */,
];

// The real one reaches deep into GOROOT. The tests that need it build programs, and are skipped.
const testenv = `package testenv

import "testing"

func Builder() string                 { return "" }
func MustHaveGoBuild(t testing.TB)    { t.Skip() }
func GoToolPath(testing.TB) string    { return "go" }
`;

/** Some of the standard library with its tests, as a module. */
export async function copyOfStandardLibrary(name) {
  const [goRoot, version] = (await execa('go', ['env', 'GOROOT', 'GOVERSION'])).stdout.split('\n');
  const root = moduleWith(name, {
    'go.mod': `module example.com/std\n\ngo ${/\d+\.\d+/.exec(version)}\n`,
    'internal/testenv/testenv.go': testenv,
  });
  const copied = [...packages, ...helpers].filter((path) => existsSync(join(goRoot, 'src', path)));
  const imports = new RegExp(`^(\\t|import )(\\S+ )?"(${[...copied, 'internal/testenv'].join('|')})"$`, 'gm');
  for (const path of copied) cpSync(join(goRoot, 'src', path), join(root, path), { recursive: true });
  for (const path of copied) {
    for (const name of readdirSync(join(root, path)).filter((file) => file.endsWith('.go'))) {
      const file = join(root, path, name);
      writeFileSync(file, readFileSync(file, 'utf8').replace(imports, '$1$2"example.com/std/$3"'));
    }
  }
  return root;
}
