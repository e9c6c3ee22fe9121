import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type PackageFacts, scanPackages } from '../src/host/scanner.ts';
import { refersToPackage, tableRows } from '../src/host/tables.ts';
import { packageFile } from '../src/toolchain/package-files.ts';
import { goString, template } from '../src/toolchain/templates.ts';
import { minGoMinor, Toolchain } from '../src/toolchain/toolchain.ts';

const defaultPackages =
  `bytes cmp context encoding/base64 encoding/hex encoding/json errors fmt io maps math math/big math/bits
  net/url os path/filepath reflect regexp slices sort strconv strings sync time unicode unicode/utf8`.split(/\s+/);

const extraPackages = ['bufio', 'encoding/csv', 'log', 'math/rand', 'net/http'];

const newestMinor = 27;

async function newestGo(): Promise<Toolchain> {
  const before = process.env.GOTOOLCHAIN;
  process.env.GOTOOLCHAIN = 'go1.27.3';
  return Toolchain.find(packageFile('go-host'), { isolated: true }).finally(() => {
    if (before === undefined) delete process.env.GOTOOLCHAIN;
    else process.env.GOTOOLCHAIN = before;
  });
}

/** The release that added each name, from the API lists that come with Go. */
function releasesOfNames(goRoot: string): Map<string, number> {
  const added = new Map<string, number>();
  for (let minor = 0; ; minor++) {
    const file = join(goRoot, 'api', minor === 0 ? 'go1.txt' : `go1.${minor}.txt`);
    if (!existsSync(file)) return added;
    const list = readFileSync(file, 'utf8');
    for (const [, path, name] of list.matchAll(/^pkg (\S+?)(?: \(.*?\))?, (?:func|var|const|type) (\w+)/gm)) {
      if (!added.has(`${path}.${name}`)) added.set(`${path}.${name}`, minor);
    }
  }
}

export async function stdlibTables(): Promise<[file: string, text: string][]> {
  return [
    ...(await tablesIn('internal/stdlib', defaultPackages)),
    ...(await tablesIn('link/packages/extra', extraPackages)),
  ];
}

/** One file for Go 1.22, and one for what each later release added. */
async function tablesIn(directory: string, paths: string[]): Promise<[file: string, text: string][]> {
  const installed = await Toolchain.find(packageFile('go-host'), { isolated: true });
  const added = releasesOfNames(installed.settings.GOROOT);
  // A downloaded Go has no API lists. One release on from the installed Go, its new names are those that no list has.
  const next = Math.max(...added.values()) + 1;
  const go = next === newestMinor ? await newestGo() : installed;
  const { scanned: packages } = await scanPackages(go, [], paths);
  const releaseOf = (pkg: PackageFacts, { name, kind }: { name: string; kind: string }): number =>
    // A generic function's row does not reference it, so those that the host implements compile on any Go.
    kind === 'generic' && ['slices', 'maps'].includes(pkg.path)
      ? minGoMinor
      : Math.max(added.get(`${pkg.path}.${name}`) ?? next, minGoMinor);
  const releases = new Set(packages.flatMap((pkg) => pkg.symbols.map((symbol) => releaseOf(pkg, symbol))));

  const files: [string, string][] = [];
  for (const minor of releases) {
    const parts = packages
      .map((pkg) => ({ ...pkg, symbols: pkg.symbols.filter((symbol) => releaseOf(pkg, symbol) === minor) }))
      .filter((pkg) => pkg.symbols.length > 0);
    const source = template('stdlib', {
      name: basename(directory),
      constraint: minor === minGoMinor ? '' : `\n//go:build go1.${minor}\n`,
      imports: parts.filter((pkg) => refersToPackage(pkg.symbols)).map((pkg) => goString(pkg.path)),
      tables: parts.flatMap(({ path, name, symbols }) => [
        `{${goString(path)}, ${goString(name)}, []catalog.Symbol{`,
        ...tableRows(symbols, `${name}.`),
        '}},',
      ]),
    });
    const formatted = await go.runIsolated('gofmt', [], { cwd: packageFile('go-host'), input: source });
    if (!formatted.ok) throw new Error(formatted.stderr);
    files.push([`go-host/${directory}/go1.${minor}.go`, `${formatted.stdout}\n`]);
  }
  return files;
}
