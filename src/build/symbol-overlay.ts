import { join } from 'node:path';
import { linkPath } from '../host/overlay.ts';
import { roleTable } from '../host/roles.ts';
import type { PackageFacts } from '../host/scanner.ts';
import { importedRows, instanceImports, ownSymbols, tableRows } from '../host/tables.ts';
import { initSentinel } from '../launch/output-sync.ts';
import { digest } from '../toolchain/cache.ts';
import { canImport, internalRoot } from '../toolchain/internal-rule.ts';
import type { Overlay } from '../toolchain/overlay.ts';
import type { Module, Package } from '../toolchain/packages.ts';
import { goString, template } from '../toolchain/templates.ts';
import type { Plan } from './plan.ts';

/** Where in the module the generated packages are. From there they can import its internal ones. */
const generatedDirectory = 'internal/instructor_generated';

export function generatedPackage(module: Pick<Module, 'Path' | 'Dir'>, name: string): Package {
  return {
    ImportPath: `${module.Path}/${generatedDirectory}/${name}`,
    Dir: join(module.Dir, generatedDirectory, name),
  };
}

/** The symbol tables, and the main package that links them. With `traced`, each package reports its initialisation. */
export function symbolOverlay(
  plan: Plan,
  scanned: PackageFacts[],
  traced: boolean,
): { overlay: Overlay; target: string } {
  const facts = new Map(scanned.map((pkg) => [pkg.path, pkg]));
  const generated = (name: string): Package => generatedPackage(plan.module, name);
  const main = plan.entry?.pkg ?? generated('sidecar');
  const overlay: Overlay = new Map();
  const imports: string[] = [];
  const calls: string[] = [];

  const own = plan.own.flatMap((pkg) => facts.get(pkg.ImportPath) ?? []);
  for (const [index, pkg] of plan.own.entries()) {
    const found = facts.get(pkg.ImportPath);
    if (!found) continue;
    const table = tableName(pkg.ImportPath);
    addTable(overlay, pkg, found);
    if (traced) addTrace(overlay, pkg, found);
    const alias = `instructor_${index}`;
    if (pkg !== main) imports.push(`\t${alias} ${goString(importPathFor(overlay, pkg, table, main.ImportPath))}`);
    const reference = pkg === main ? table : `${alias}.${table}`;
    calls.push(`\tinstructor_link.Own(${goString(found.path)}, ${goString(found.name)}, ${reference})`);
  }
  calls.push(...roleTable(own));

  const importNames = scanned.flatMap((pkg) => pkg.importNames ?? []);
  calls.push(
    ...new Set(
      importNames.map(({ name, path }) => `\tinstructor_link.ImportName(${goString(name)}, ${goString(path)})`),
    ),
  );

  const imported = plan.imported.flatMap((path) => facts.get(path) ?? []);
  const remembered = facts.get(generated('imported').ImportPath)?.symbols ?? [];
  overlay.set(
    join(generated('imported').Dir, 'imported.go'),
    template('imported', {
      link: goString(linkPath),
      ...importedRows(imported),
      instanceImports: instanceImports(remembered),
      instances: tableRows(remembered, ''),
    }),
  );

  // The file's name sorts first, because a service may call Listen from an init function of its own.
  overlay.set(
    join(main.Dir, '0_instructor_entry.go'),
    template('entry', {
      link: goString(linkPath),
      imported: goString(generated('imported').ImportPath),
      imports,
      calls,
      main: plan.entry?.runsMain ? '' : 'func main() { instructor_link.Serve() }',
    }),
  );
  return { overlay, target: main.ImportPath };
}

/** Each table has a name of its own, because a dot import brings one package's table into another. */
const tableName = (path: string): string => `InstructorSymbols_${digest(path).slice(0, 8)}`;

// Generated files import the host only if the package shadows a predeclared name that they need. Otherwise they
// import only what the package depends on already, so that packages are initialised in the same order as in the app.

const declares = ({ symbols }: PackageFacts, name: string): boolean =>
  symbols.some((symbol) => symbol.name === name && !symbol.receiver);

const importOfLink = `import instructor_link ${goString(linkPath)}`;

function addTable(overlay: Overlay, pkg: Package, facts: PackageFacts): void {
  const { name, path } = facts;
  const rowType = declares(facts, 'string')
    ? { imports: importOfLink, row: 'instructor_link.Symbol' }
    : { imports: '', row: 'struct{ Kind, Name string; Value interface{} }' };
  overlay.set(
    join(pkg.Dir, 'zzzz_instructor.go'),
    template('table', {
      name,
      table: tableName(path),
      rows: tableRows(ownSymbols(facts), ''),
      ...rowType,
      instanceImports: instanceImports(facts.symbols),
    }),
  );
}

function addTrace(overlay: Overlay, pkg: Package, facts: PackageFacts): void {
  const { name, path } = facts;
  const [print, ...imports] = declares(facts, 'print') ? ['instructor_link.Print', importOfLink] : ['print'];
  // The compiler gets a package's cgo files after its other files, so our last file must be a cgo file.
  const cgo = pkg.CgoFiles?.length ? ['import "C"'] : [];
  overlay.set(
    join(pkg.Dir, '0_instructor.go'),
    template('trace-start', { name, print, imports, sentinel: goString(initSentinel(path)) }),
  );
  overlay.set(
    join(pkg.Dir, 'zzzz_instructor_trace.go'),
    template('trace-end', { name, print, imports: [...cgo, ...imports], sentinel: goString(initSentinel('')) }),
  );
}

/** The import path that gives `importer` a package's table. Adds bridge packages if `internal` forbids it. */
function importPathFor(
  overlay: Overlay,
  pkg: Pick<Package, 'ImportPath' | 'Dir'>,
  table: string,
  importer: string,
): string {
  const root = internalRoot({ path: pkg.ImportPath, directory: pkg.Dir });
  if (!root || canImport(importer, pkg.ImportPath)) return pkg.ImportPath;
  const name = `instructor_bridge_${digest(pkg.ImportPath).slice(0, 8)}`;
  const bridge = { ImportPath: `${root.path}/${name}`, Dir: join(root.directory, name) };
  overlay.set(join(bridge.Dir, 'bridge.go'), template('bridge', { path: goString(pkg.ImportPath), table }));
  return importPathFor(overlay, bridge, table, importer);
}
